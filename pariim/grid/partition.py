"""How the cells are shared among the ranks."""

from math import prod

import numpy as np

from pariim.arrays import Ints
from pariim.errors import CaseError

HALO = 4  # the reach of the widest stencil, and so the narrowest block that a rank can own
_STRIP_ROWS = 32  # strips this tall cost little more to exchange than squares, and need no packing
_PENCIL_ROWS = 16  # in 3D, the transforms need fewer messages if every rank has whole rows


def rank_counts(cells: tuple[int, ...], ranks: int, size_key: str = "domain.cells") -> tuple[int, ...]:
    """Ranks along each axis: whole rows while the blocks are thick, else the shortest cuts."""
    splits = _splits(cells, ranks)
    if not splits:
        most = next(n for n in range(min(ranks, prod(cells)), 0, -1) if _splits(cells, n))
        grid, block = (" x ".join(map(str, counts)) for counts in (cells, [HALO] * len(cells)))
        raise CaseError(
            f"{size_key}: {grid} cells cannot be split among {ranks} ranks, each of which needs "
            f"at least {block}. Too many ranks for this grid: run on {most} or fewer, or use more cells."
        )
    thick = _STRIP_ROWS if len(cells) == 2 else _PENCIL_ROWS
    rows = [s for s in splits if s[0] == 1 and all(n == 1 or count >= thick * n for count, n in zip(cells, s))]
    return min(rows or splits, key=lambda split: sum((n - 1) * prod(cells) // count for count, n in zip(cells, split)))


def even_cuts(count: int, parts: int) -> Ints:
    return np.arange(parts + 1) * count // parts


def _splits(cells: tuple[int, ...], ranks: int) -> list[tuple[int, ...]]:
    if not cells:
        return [()] if ranks == 1 else []
    counts = [n for n in range(1, min(ranks, cells[0] // HALO) + 1) if ranks % n == 0]
    return [(n, *rest) for n in counts for rest in _splits(cells[1:], ranks // n)]
