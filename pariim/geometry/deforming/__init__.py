"""Walls that change shape. A `Map` carries each point of a shape, as it was drawn, to its place at time t."""
