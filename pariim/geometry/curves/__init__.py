"""The walls of a 2D case. Start reading at `curve.py`."""
