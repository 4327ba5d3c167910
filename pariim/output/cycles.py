"""The mean, the least and the greatest of each column in each period, and how far a period repeats the one before."""

import numpy as np

from pariim.arrays import Floats
from pariim.case import Case
from pariim.measure.jumps import IMPULSE, KIND
from pariim.output.history import Row
from pariim.physics.stored import Stored
from pariim.stepping.timeline import has_reached, same_time

_HARMONICS = np.arange(5)  # by which periods are compared. The jitter of walls that pass the nodes lies beyond them
_LEFT_OUT = ("step", "time", KIND)
_FAINT = 1e-6  # of a quantity's natural size: what stays below this is round-off
# Quantities of one kind are judged by the largest of them, so that a lift of 0 can repeat. Places may drift for ever.
_KINDS = {
    "force": ("fx", "fy", "fz"),
    "torque": ("torque", "torque_x", "torque_y", "torque_z"),
    "speed": ("u", "v", "w", "vx", "vy", "vz"),
    "spin": ("omega", "omega_x", "omega_y", "omega_z"),
    "pressure": ("p", "pressure"),
    "flux": ("flux",),
    "heat": ("heat_flow",),
    "temperature": ("temperature", "mean_temperature", "max_temperature"),
}


class Cycles:
    """By the trapezoidal rule over every step, with the impulses on top."""

    def __init__(self, case: Case, period: float, size: float) -> None:
        """`size` is that of the bodies, or of the box."""
        self._case, self._period, self._size = case, period, size
        self.last: Row = {}
        self.change = np.inf  # of the period that has just ended, if one has
        self._names: list[str] = []
        self._time, self._number = np.nan, 0  # the number is 0 until a whole period begins
        # By column. Harmonics are (cosine or sine, harmonic, column).
        self._kept: dict[str, Floats] = {}

    def add(self, row: Row) -> Row | None:
        """Returns the row of a period that ends here."""
        self._take_columns([name for name in row if name not in _LEFT_OUT])
        kept, values, time = self._kept, np.array([row[name] for name in self._names], float), row["time"]
        if row.get(KIND) == IMPULSE:
            kept["harmonics"][0, 0] += values / self._period
            return None
        if time > self._time:
            self.change = np.inf
            for at, each in ((self._time, kept["latest"]), (time, values)):
                phases = 2 * np.pi * _HARMONICS * at / self._period
                shares = np.array([np.cos(phases), np.sin(phases)]) * (time - self._time) / (2 * self._period)
                kept["harmonics"] += shares[..., None] * (each - kept["start"])
        self._time, kept["latest"], kept["first"] = (
            time,
            values,
            np.where(np.isnan(kept["first"]), values, kept["first"]),
        )
        kept["min"], kept["max"] = np.fmin(kept["min"], values), np.fmax(kept["max"], values)
        ended = self._end(int(row["step"])) if self._number and has_reached(time, self._number * self._period) else None
        if ended or (not self._number and same_time(time, round(time / self._period) * self._period)):
            self._number = round(time / self._period) + 1
            kept |= {"start": values, "min": values, "max": values, "harmonics": np.zeros_like(kept["harmonics"])}
        return ended

    def _take_columns(self, names: list[str]) -> None:
        """A resumed run may have others."""
        if names != self._names:
            plain, waves = np.zeros(0), np.zeros((2, len(_HARMONICS), 0))
            kept = self._kept or dict.fromkeys(("first", "start", "latest", "min", "max"), plain)
            kept = {"harmonics": waves, "before": waves} | kept
            places = [self._names.index(name) if name in self._names else -1 for name in names]
            self._kept = {key: np.insert(each, len(self._names), np.nan, -1)[..., places] for key, each in kept.items()}
            self._names = names

    def _end(self, step: int) -> Row:
        kept = self._kept
        kept["harmonics"][0, 0] += kept["start"]
        columns = {"mean": kept["harmonics"][0, 0], "min": kept["min"], "max": kept["max"]}
        own = {f"{name}.{key}": float(of[i]) for i, name in enumerate(self._names) for key, of in columns.items()}
        self.change, kept["before"] = self._change(), kept["harmonics"]
        start = {"step": step, "cycle": self._number, "time": self._time}
        self.last = start | {"change": self.change if self.change < np.inf else np.nan} | own | self._propulsion(own)
        return self.last

    def _change(self) -> float:
        kept, case, length = self._kept, self._case, self._size
        changes = (np.hypot(*(kept["harmonics"] - kept["before"])) * np.where(_HARMONICS, 2, 1)[:, None]).max(0)
        sizes, speed = np.fmax(-kept["min"], kept["max"]), kept["max"][self._names.index("max_speed")]
        flux, pressure = speed * length ** (case.ndim - 1), case.fluid.density * speed**2
        quantities = np.array([name.rpartition(".")[2] if "." in name else "" for name in self._names])
        kinds = {kind: np.isin(quantities, names) & np.isfinite(changes) for kind, names in _KINDS.items()}
        kinds["force"] &= [bool(not case.bodies or f"{name[:-3]}.flux" not in self._names) for name in self._names]
        force = max(sizes[kinds["force"]].max(initial=0.0), _FAINT * pressure * length ** (case.ndim - 1))
        least = {"force": force, "torque": force * length, "speed": speed, "spin": speed / length}
        least |= {"pressure": pressure, "flux": _FAINT * flux}
        if not (case.bodies or case.probes):
            kinds["energy"] = np.isin(self._names, "energy") & np.isfinite(changes)
        # A temperature's zero means nothing, so its size is how far it has come in the run.
        spans = np.fmax(kept["max"], kept["first"]) - np.fmin(kept["min"], kept["first"])
        sizes = np.where(kinds["temperature"], np.fmax(spans, _FAINT * sizes), sizes)
        shares = [
            changes[chosen].max() / max(sizes[chosen].max(), least.get(kind, 0.0), 1e-300)
            for kind, chosen in kinds.items()
            if chosen.any()
        ]
        return float(max(shares, default=np.inf))

    def _propulsion(self, cycle: Row) -> dict[str, float]:
        """Thrust is along −x. The power is that of the motion, less that of towing the body at its mean speed."""
        reference, found = self._case.output.reference, dict[str, float]()
        for name in (body.name for body in self._case.written_bodies if f"{body.name}.power.mean" in cycle):
            if reference:
                scale = self._case.fluid.density * reference.speed**2 * reference.size / 2
                force, speed, power = (cycle[f"{name}.{each}.mean"] for each in ("fx", "vx", "power"))
                thrust, spent = -force / scale, (force * speed - power) / (scale * reference.speed)
                efficiency = thrust / spent if spent > 1e-9 * abs(thrust) else np.nan
                found |= {f"{name}.ct": thrust, f"{name}.cp": spent, f"{name}.efficiency": efficiency}
        return found

    def save(self, state: Stored) -> None:
        kept = {key: each.tolist() for key, each in self._kept.items()}
        state.scalars["cycles"] = [self._period, self._names, self._time, self._number, self.change, self.last, kept]

    def restore(self, state: Stored) -> None:
        period, *rest = state.scalars.get("cycles", [None])
        if period == self._period:
            self._names, self._time, self._number, self.change, self.last, kept = rest
            self._kept = {key: np.array(each) for key, each in kept.items()}
