"""The history's columns of a body that moves in the lab."""

from collections.abc import Mapping

from pariim.geometry.bodies.body import Body

# By the number of axes.
LOADS = {2: ("fx", "fy", "torque"), 3: ("fx", "fy", "fz", "torque_x", "torque_y", "torque_z")}
_PLACES = {2: ("x", "y", "angle"), 3: ("x", "y", "z", "qw", "qx", "qy", "qz")}
_RATES = {2: ("vx", "vy", "omega"), 3: ("vx", "vy", "vz", "omega_x", "omega_y", "omega_z")}


def motion_columns(body: Body, row: Mapping[str, float], t: float, own_power: float = 0.0) -> dict[str, float]:
    """The `row` holds its loads, if the flow has any."""
    path, rates = body.motion.path, body.motion.path.at(t, 1)
    place = path.at(t, 0) if path.ndim == 2 else [*path.at(t, 0)[:3], *path.quaternion(t)]
    own = dict(zip(_PLACES[path.ndim], place)) | dict(zip(_RATES[path.ndim], rates))
    if f"{body.name}.fx" in row:
        own["power"] = own_power + rates @ [row[f"{body.name}.{name}"] for name in LOADS[path.ndim]]
    return {f"{body.name}.{name}": float(value) for name, value in own.items()}


def work_of_impulse(body: Body, impulse: Mapping[str, float], *rows: Mapping[str, float]) -> float:
    """On a body whose rates jump between those of two rows."""
    pairs = zip(LOADS[body.motion.ndim], _RATES[body.motion.ndim])
    return sum(impulse[f"{body.name}.{load}"] * row[f"{body.name}.{rate}"] / 2 for load, rate in pairs for row in rows)
