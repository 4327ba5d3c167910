"""Steady states by Newton's method."""
