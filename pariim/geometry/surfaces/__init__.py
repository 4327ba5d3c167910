"""The walls of a 3D case. Start reading at `surface.py`."""
