"""How the cells are shared among the ranks."""

import numpy as np

from pariim.arrays import Ints
from pariim.errors import CaseError

HALO = 4  # the reach of the widest stencil, and so the narrowest block that a rank can own
_STRIP_ROWS = 32  # strips this tall cost little more to exchange than squares, and need no packing


def rank_counts(cells: tuple[int, ...], ranks: int, size_key: str = "domain.cells") -> tuple[int, ...]:
    """Ranks along each axis: whole rows while the strips are tall, else the shortest cuts."""
    if cells[1] >= _STRIP_ROWS * ranks:
        return 1, ranks
    splits = _splits(cells, ranks)
    if not splits:
        most = next(n for n in range(min(ranks, cells[0] * cells[1]), 0, -1) if _splits(cells, n))
        raise CaseError(
            f"{size_key}: {cells[0]} x {cells[1]} cells cannot be split among {ranks} ranks, each of which needs "
            f"at least {HALO} x {HALO}. Too many ranks for this grid: run on {most} or fewer, or use more cells."
        )
    return min(splits, key=lambda split: (split[0] - 1) * cells[1] + (split[1] - 1) * cells[0])


def even_cuts(count: int, parts: int) -> Ints:
    return np.arange(parts + 1) * count // parts


def _splits(cells: tuple[int, ...], ranks: int) -> list[tuple[int, int]]:
    pairs = [(across, ranks // across) for across in range(1, ranks + 1) if ranks % across == 0]
    return [pair for pair in pairs if all(count >= HALO * share for count, share in zip(cells, pair))]
