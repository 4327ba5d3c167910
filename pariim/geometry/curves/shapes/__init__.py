"""The shapes. To add one, give it a table in pariim.case.bodies and a function here that returns its loops."""

from collections.abc import Callable
from typing import Any

from pariim.geometry.curves.pieces import Loop
from pariim.geometry.curves.shapes import level_set, naca, outline, simple
from pariim.geometry.curves.shapes.placement import Placement

SHAPES: dict[str, Callable[[Any, Placement], list[Loop]]] = {
    "circle": simple.circle,
    "ellipse": simple.ellipse,
    "star": simple.star,
    "rectangle": simple.rectangle,
    "plate": simple.plate,
    "arc": simple.arc,
    "naca": naca.naca,
    "outline": outline.outline,
    "level_set": level_set.level_set,
}
