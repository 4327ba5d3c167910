"""The time step: its parts in order, its length, and the watch for a blow-up."""
