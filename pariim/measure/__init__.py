"""What is reported of the solution: the history's columns, fields, probes, wall values and errors."""
