import sys

from pariim.cli.main import main

sys.exit(main())
