"""The forces and torques of the fluid on the bodies, per unit density."""
