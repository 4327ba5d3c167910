"""`python -m pariim.running.shielded COMMAND ...` becomes that command, with SIGTERM blocked.

Ignoring the signal would not do: a program that sets its own handler undoes that, but not a block.
"""

import os
import signal
import sys

if __name__ == "__main__":
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGTERM])
    os.execvp(sys.argv[1], sys.argv[1:])
