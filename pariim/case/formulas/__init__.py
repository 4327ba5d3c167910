"""Formulas: text is parsed to a graph of known operations, which can be evaluated and differentiated."""
