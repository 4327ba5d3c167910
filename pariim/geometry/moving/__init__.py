"""How bodies and the box move."""
