"""Cases on stretched grids."""

from .coarse import STREAM


def cylinder(n, lower, upper, reynolds, end, kick):
    return {
        "domain": {"lower": lower, "upper": upper, "spacing": 1 / n},
        "fluid": {"viscosity": 1 / reynolds},
        "time": {"end": end},
        "initial": {"velocity": [1, f"{kick}*exp(-(x - 1.5)**2 - y**2)"]},
        "boundary": STREAM,
        "pressure": {"solver": "fft"},
        "body": [{"name": "cylinder", "shape": "circle", "radius": 0.5}],
        "output": {"reference": {"length": 1, "speed": 1}},
    }


def clustered(spacing, growth):
    return {"domain.spacing": spacing, "domain.growth": growth, "time.mode": "steady", "time.steady": None}
