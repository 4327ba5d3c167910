"""The studies import from the checkout's root, where they are started."""

import sys
from pathlib import Path

sys.path.append(str(Path(__file__).parent.parent))
