"""[[table]]: from a file of measured data to functions for the formulas."""
