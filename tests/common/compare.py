"""Check that two results folders hold the same run, and print their largest difference.

python tests/common/compare.py unbroken.out resumed.out
"""

import sys

import numpy as np

import pariim

TOLERANCE = 1e-7  # of a quantity's largest magnitude, or of 1e-3 if it is smaller
SOLVER_DETAILS = ("pressure_iterations",)


def difference(expected, found):
    assert expected.shape == found.shape, f"{found.shape} values instead of {expected.shape}"
    expected, found = expected.astype(float), found.astype(float)
    assert np.array_equal(np.isnan(expected), np.isnan(found)), "values are missing"
    return np.nanmax(np.abs(found - expected), initial=0) / np.nanmax(np.abs(expected), initial=1e-3)


def quantities(results):
    yield from ((name, values) for name, values in results.history.items() if name not in SOLVER_DETAILS)
    yield "the snapshots' times", np.array([snapshot.time for snapshot in results.snapshots])
    for snapshot in results.snapshots:
        yield from ((f"{name} in {snapshot.path.name}", snapshot[name]) for name in snapshot.names)


def largest_difference(expected_folder, found_folder):
    expected, found = pariim.read(expected_folder), pariim.read(found_folder)
    assert found.summary["status"] == "finished", found.summary["status"]
    assert (found.path / "fields.xdmf").read_text() == (expected.path / "fields.xdmf").read_text()
    pairs = zip(quantities(expected), quantities(found), strict=True)
    largest, name = max((difference(first, second), name) for (name, first), (_, second) in pairs)
    assert largest < TOLERANCE, f"{name} differs by {largest:.1e}"
    return largest


if __name__ == "__main__":
    print(f"The runs agree to {largest_difference(*sys.argv[1:]):.1e}.")
