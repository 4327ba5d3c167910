"""The warnings that a run gathers for its user, each of which is given once."""

from pariim.operators.region import Region
from pariim.physics import vetting
from pariim.physics.pace import Pace

_TOO_LONG = 1.3  # times the stable step, which has a margin


class Cautions:
    def __init__(self) -> None:
        self._waiting: list[str] = []
        self._topics: set[str] = set()

    def add(self, *warnings: str) -> None:
        self._waiting += warnings

    def look_at_walls(self, region: Region) -> None:
        """Collective."""
        if "order" not in self._topics:
            self._add_once("order", vetting.lowered_order(region))

    def look_at_step(self, pace: Pace, t: float) -> None:
        if pace.nominal > _TOO_LONG * pace.stable_step:
            self._add_once("step", f"time.step is above the stable step, {pace.stable_step:.3g} at t = {t:.4g}.")

    def _add_once(self, topic: str, warning: str | None) -> None:
        if warning and topic not in self._topics:
            self._topics.add(topic)
            self.add(warning)

    def take(self) -> list[str]:
        warnings, self._waiting = self._waiting, []
        return warnings
