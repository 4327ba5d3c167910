"""A wall with its motion, and the part of it that the fluid touches."""
