"""Choosing a case's grid."""
