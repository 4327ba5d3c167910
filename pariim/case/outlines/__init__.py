"""Outline files: rows of numbers, and the polygon that they describe."""
