"""What a long run needs around the time step: when to write, when to stop, and how to go on."""
