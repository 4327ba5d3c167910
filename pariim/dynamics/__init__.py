"""Bodies that the flow moves. Masses and forces are per unit density of the fluid."""
