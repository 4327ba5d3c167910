"""Measurements of speed and memory. `make bench` runs them all, and docs/performance.md reads the tables."""

import os

os.environ.setdefault("OMP_NUM_THREADS", "1")  # before numpy loads, or its idle threads count as CPU time
