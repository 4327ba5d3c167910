"""The values along each [[line]] as CSV: lines/<name>-000003.csv goes with fields/000003.h5."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from pariim.output.files import escaped, write_whole, writing
from pariim.output.history import Columns, csv_line


def write_tables(folder: Path, number: int, time: float, lines: Mapping[str, Columns]) -> None:
    with writing(folder):
        folder.mkdir(exist_ok=True)
    for name, columns in lines.items():
        rows = ([float(time), *row] for row in np.transpose(list(columns.values())).tolist())
        text = csv_line(["time", *columns]) + "".join(map(csv_line, rows))
        write_whole(folder / f"{escaped(name)}-{number:06d}.csv", text)


def tables_from(folder: Path, number: int) -> list[Path]:
    """Those of this snapshot and of all later ones."""
    found = ((path, re.fullmatch(r".+-([0-9]{6,})", path.stem)) for path in folder.glob("*.csv"))
    return [path for path, match in found if match and int(match[1]) >= number]
