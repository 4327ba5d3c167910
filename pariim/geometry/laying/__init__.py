"""Laying the walls on the grid: materials, crossings and staircases."""
