"""How near bodies come to each other and to the sides."""
