"""Outline files as people save them give the clean file's points, or a message with the line."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pariim.case import limits, load
from pariim.case.outlines.polygon import read_outline
from pariim.errors import CaseError

UPPER = [(0.0, 0.0), (0.1, 0.05), (0.25, 0.075), (0.5, 0.0625), (0.75, 0.03), (1.0, 0.0)]
LOWER = [(0.0, 0.0), (0.1, -0.03), (0.25, -0.04), (0.5, -0.025), (0.75, -0.01), (1.0, 0.0)]
FOIL = UPPER[::-1] + LOWER[1:-1]


def rows(points=FOIL, form="{} {}"):
    return "".join(form.format(*point) + "\n" for point in points)


def read(text, encoding="utf-8"):
    return [tuple(point) for point in read_outline(text.encode(encoding), "foil.dat").T]


SAVED = {
    "clean": rows(),
    "Selig": "NACA 2412\n" + rows([*FOIL, FOIL[0]], "  {:9.6f} {:9.6f}"),
    "Lednicer": "NACA 2412\n  6.  6.\n\n" + rows(UPPER) + "\n" + rows(LOWER),
    "Lednicer, one nose": "6 5\n" + rows([(0.0, 0.0), *UPPER[1:]]) + rows(LOWER[1:]),
    "clockwise": rows(FOIL[::-1]),
    "from the nose": rows(FOIL[5:] + FOIL[:5]),
    "doubled point": rows(FOIL[:3] + FOIL[2:]),
    "count": "10\n" + rows(),
    "comments and empty rows": "# foil\n\n;;\n" + rows(form="{} {} # m\n"),
    "commas": "x,y\n" + rows(form="{},{}"),
    "commas and spaces": rows(form="{}, {},"),
    "tabs": "X (mm)\tY (mm)\n" + rows(form="{}\t{}"),
    "y first": "y,x\n" + rows(form="{1},{0}"),
    "flat z": rows(form="{} {} 0.0"),
    "decimal commas, semicolons": "sep=;\nx;y\n" + rows(form="{};{}").replace(".", ","),
    "decimal commas, spaces": rows().replace(".", ","),
    "decimal commas, quoted": rows(form='"{}","{}"').replace(".", ","),
    "Fortran": rows(form="{:.6E} {:.6E}").replace("E", "D"),
    "Fortran, columns run together": rows(form="{:10.7f}{:10.7f}"),
    "no leading zeros": rows().replace("0.", "."),
    "typeset minus": rows().replace("-", "−"),
    "a note below": rows() + "\nSecond version, 12.5% thick\n",
    "a note with numbers below": rows() + "Thickness and its place 0.115 0.25\n1984\n",
    "a labelled table below": rows() + "Daten\t\t\nDicke:\t11,5\t%\n",
    "a polar below": rows() + "alpha cl cd\n0 0.2 0.01\n2 0.4 0.012\n",
    "two columns below": rows([*FOIL, FOIL[0]]) + "alpha cl\n0 0.2\n4 0.6\n8 1.0\n",
    "a window under the title": "Foil\n-2.0 3.0 -2.5 3.5\n" + rows(),
    "a text column": "x,y,part\n" + rows(form="{},{},upper side 2"),
    "a quoted text column, decimal commas": rows(form='{};{};"wall"').replace(".", ","),
    "a text column first": "name x y\n" + rows([(n, *point) for n, point in enumerate(FOIL)], "P{} {} {}"),
    "one remark": "1 0 trailing edge\n" + rows(FOIL[1:]),
    "Windows": rows().replace("\n", "\r\n") + "\x1a",
}


@pytest.mark.parametrize("form", SAVED)
def test_every_form_gives_the_same_points(form):
    assert read(SAVED[form]) == FOIL


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "cp850"])
@pytest.mark.parametrize("title", ["", "Flügel 12°\n"])
def test_encodings(encoding, title):
    assert read(title + rows(), encoding) == FOIL


@pytest.mark.parametrize(
    "title", ["0012", "HQ 1.5/9", "NACA 66,2-215 a=0.6", "20-32C AIRFOIL", "Joukowski 0.1 0.05", "A.B.C. 961", "E 387"]
)
def test_a_title_may_hold_numbers(title):
    assert read(f"{title}\n{rows()}") == FOIL


def test_whole_numbers_in_the_first_row_need_not_be_counts():
    assert read("2 2\n0 2\n0 0\n1 -1\n2 0\n") == [(2, 2), (0, 2), (0, 0), (1, -1), (2, 0)]


def test_the_file_is_found_beside_the_case(channel, tmp_path):
    (tmp_path / "shapes").mkdir()
    (tmp_path / "shapes" / "foil.dat").write_text(rows())
    (tmp_path / "case.toml").write_text(channel.read_text())
    case = load(tmp_path / "case.toml", {"body.cylinder": {"shape": "outline", "file": "shapes\\foil.dat", "scale": 2}})
    np.testing.assert_array_equal(case.bodies[0].points, 2 * np.array(FOIL).T)


FAULTY = {
    "holds no points": "x y\n",
    "has 2 distinct points": "0 0\n1 1\n0 0\n",
    "from line 1 to line 2 meets the edge from line 3 to line 4": "0 0\n1 1\n1 0\n0 1\n",
    "crosses itself": "0 0\n2 0\n2 2\n1 0\n0 2\n",
    "turns back on itself": "0 0\n1 0\n2 0\n",
    "line 1: '0,5,0,25' is ambiguous": "0,5,0,25\n1,0\n0,1\n",
    "line 2: '1.250;0' is ambiguous": "0;0\n1.250;0\n750;400\n",
    "line 2: '1,000 2' has a comma": "0.5 1\n1,000 2\n3 0\n",
    "line 1: '0,1' may be a point or the numbers of the columns": "0,1\n" + rows(form="{},{}"),
    "line 1: the point [63.0, 215.0] lies far": "63 215\n" + rows(),
    "line 1: this looks like the counts": "6 7\n" + rows(UPPER) + rows(LOWER),
    "line 1: '1.O 0.0' is not a point": "1.O 0.0\n" + rows(FOIL[1:]),
    "line 1: 'nan nan' is not a point": "nan nan\n" + rows(),
    "line 1: 'l.0 0.0' is not a point": "l.0 0.0\n" + rows(FOIL[1:]),
    "line 2: 'about 1.0,0.0' is not a point": "x,y\nabout " + rows(form="{},{}"),
    "line 11: '0.12 1.5 are its sizes' may be a point or a note": rows() + "0.12 1.5 are its sizes\n",
    "line 1: '1.0 0.0 0.75 0.03' has 4 numbers": "1.0 0.0 0.75 0.03\n" + rows(FOIL[2:]),
    "line 12: 'flap' is not a point": rows([*FOIL, FOIL[0]]) + "flap\n1.3 -0.1\n1.1 0\n1.1 -0.05\n",
    "line 11: '0.9 #N/A' is not a point": rows() + "0.9 #N/A\n",
    "line 11: '0.9' is not a point": rows() + "0.9",
    "has 3 numbers": rows([(n, *point) for n, point in enumerate(FOIL)], "{} {} {}"),
    "line 2: '1e999 0' holds a number beyond": "0 0\n1e999 0\n0 1\n",
    "limit of 20,000 points": "0 1\n" * 2 * limits.OUTLINE_POINTS,
}


@pytest.mark.parametrize("reason", FAULTY)
def test_a_faulty_or_ambiguous_file_is_refused(reason, refusal):
    assert reason in refusal(FAULTY[reason], call=read)


@pytest.mark.parametrize("broken", ["lost in scanning", "0.5", "0.5 O.06", "0.5 0.6 E-1", "0.5 ......", "0.5 nan"])
def test_a_broken_row_among_the_points_is_refused_wherever_it_is(broken, refusal):
    for place in range(1, len(FOIL)):
        text = f"Foil\n{rows(FOIL[:place])}{broken}\n{rows(FOIL[place:])}A note\n"
        assert f"line {place + 2}: {broken!r} is not a point" in refusal(text, call=read)


@pytest.mark.parametrize("seed", range(20))
def test_a_star_shaped_polygon_is_read_and_a_knot_in_it_is_found(seed):
    random = np.random.default_rng(seed)
    count = random.integers(8, 300)
    angles = 2 * np.pi * (np.arange(count) + random.uniform(0, 0.9, count)) / count
    circle = np.column_stack([np.cos(angles), np.sin(angles)])
    assert len(read(rows((circle * random.uniform(0.3, 1, (count, 1))).tolist()))) == count
    swapped = random.choice(count, 2, replace=False)
    circle[swapped] = circle[swapped[::-1]]
    with pytest.raises(CaseError, match="crosses itself"):
        read(rows(circle.tolist()))


@given(st.sampled_from(sorted(SAVED)), st.integers(0, 150), st.integers(0, 3), st.binary(max_size=3))
def test_a_damaged_file_gives_a_counter_clockwise_polygon_or_is_refused(form, place, lost, noise):
    content = SAVED[form].encode()
    try:
        x, y = read_outline(content[:place] + noise + content[place + lost :], "foil.dat")
    except CaseError as error:
        assert str(error).startswith("foil.dat")
    else:
        assert np.sum(x * np.roll(y, -1) - y * np.roll(x, -1)) > 0
