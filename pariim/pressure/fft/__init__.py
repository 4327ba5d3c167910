"""A fast transform solve of the empty box, corrected for the walls, as the pressure's preconditioner."""
