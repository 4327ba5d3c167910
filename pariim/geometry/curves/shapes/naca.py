"""The NACA four-digit sections, with the trailing edge closed to a point."""

import numpy as np

from pariim.arrays import Floats
from pariim.case.bodies import Naca
from pariim.errors import CaseError
from pariim.geometry.curves.pieces import Loop, Piece
from pariim.geometry.curves.shapes.placement import Placement


def naca(spec: Naca, placement: Placement) -> list[Loop]:
    """The parameter is the root of the distance along the chord, negative on top: the nose is smooth in it."""
    camber, crest, thickness = int(spec.digits[0]) / 100, int(spec.digits[1]) / 10, int(spec.digits[2:]) / 100

    def trace(root: Floats) -> Floats:
        x = root**2
        height, slope, _ = _camber_line(x, camber, crest)
        reach = -np.sign(root) * thickness * _half_thickness(x) / np.hypot(1, slope)
        return spec.chord * np.array([x - 0.5 - reach * slope, height + reach])

    _refuse_a_fold(spec, camber, crest, thickness)
    joint = np.sqrt(crest) if camber else 0.5
    return [[Piece(trace, np.array([-1, -joint, 0, joint, 1]))]]


def _half_thickness(x: Floats) -> Floats:
    """For unit chord and thickness."""
    return 5 * (0.2969 * np.sqrt(x) + x * (-0.1260 + x * (-0.3516 + x * (0.2843 - 0.1036 * x))))


def _camber_line(x: Floats, camber: float, crest: float) -> tuple[Floats, Floats, Floats]:
    """Height, slope and second derivative of two parabolas that meet at the crest."""
    bend = -2 * camber / np.where(x < crest, crest, 1 - crest) ** 2
    return camber + bend * (x - crest) ** 2 / 2, bend * (x - crest), bend


def _refuse_a_fold(spec: Naca, camber: float, crest: float, thickness: float) -> None:
    x = np.linspace(0, 1, 2000)
    _, slope, bend = _camber_line(x, camber, crest)
    if (-bend / np.hypot(1, slope) ** 3 * thickness * _half_thickness(x)).max() > 0.99:
        raise CaseError(
            f'body.{spec.name}.digits: the lower surface of "{spec.digits}" folds over itself. '
            "Use less camber or thickness, or a second digit nearer to 5."
        )
