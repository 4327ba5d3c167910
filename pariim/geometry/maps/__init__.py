"""Where the nodes lie along each axis."""
