import csv
import math

import numpy as np

from pariim.output.history import HistoryFile, read_history

NAME = 'a, "b" <é>.fx'


def written(path, steps):
    history = HistoryFile(path)
    for step in range(steps):
        history.append({"step": step, "time": step / 3, NAME: math.nan if step == 1 else math.pi * 1e-300})
    return path


def test_numbers_read_back_exactly_and_names_stay_text(tmp_path):
    path = written(tmp_path / "history.csv", 3)
    history = read_history(path)
    assert history["step"].dtype.kind == "i"
    assert history["time"].tolist() == [0, 1 / 3, 2 / 3]
    np.testing.assert_array_equal(history[NAME], [math.pi * 1e-300, math.nan, math.pi * 1e-300])
    assert next(csv.reader(path.read_text().splitlines())) == ["step", "time", NAME]


def test_a_half_written_row_is_not_read(tmp_path):
    path = written(tmp_path / "history.csv", 3)
    path.write_bytes(path.read_bytes()[:-3])  # what is left of the last number still looks like one
    assert read_history(path)["step"].tolist() == [0, 1]


def test_rewinding_drops_later_rows_and_debris_and_adds_new_columns(tmp_path):
    path = written(tmp_path / "history.csv", 5)
    path.write_bytes(path.read_bytes() + b"\0\0\0\n1")
    history = HistoryFile(path)
    assert history.rewind(2, ["step", "time", "new"])["time"] == 2 / 3
    history.append({"step": 3, "time": 7.0, "new": 1.0})
    columns = read_history(path)
    assert columns["time"].tolist() == [0, 1 / 3, 2 / 3, 7]
    np.testing.assert_array_equal(columns["new"], [math.nan] * 3 + [1])
    assert np.isfinite(columns[NAME]).tolist() == [True, False, True, False]


def test_names_that_a_spreadsheet_would_compute_stay_text_there_and_read_back(tmp_path):
    path, risky, others = tmp_path / "history.csv", ["=1+1.fx", "+a.u", '-a,"b".u', "@a.u"], ["step", "'=a.u", "a-b.u"]
    row = dict.fromkeys(others + risky, 0)
    with path.open("w") as file:  # as earlier versions wrote it
        csv.writer(file, lineterminator="\n").writerows([row, row.values()])
    assert list(read_history(path)) == list(row)
    history = HistoryFile(path)
    history.rewind(0, list(row))
    history.append(row)
    header = next(csv.reader(path.read_text().splitlines()))
    assert header[:3] == others
    assert not any(name.lstrip().startswith(tuple("=+-@")) for name in header)
    assert {name: len(values) for name, values in read_history(path).items()} == dict.fromkeys(row, 2)
