"""What the inputs ask of the steps. A script may set them at every step, so their formulas are seldom scanned."""

from pariim.case import Case, Formula
from pariim.case.formulas import calculus, parts
from pariim.case.formulas.graph import Node, in_order, variable
from pariim.case.formulas.inputs import Input, input_of, inputs_in
from pariim.case.wording import quoted, suggestion
from pariim.errors import CaseError

# In so many steps RK3 integrates a ramp's rate to 0.3% and, where it moves a wall, its acceleration to 0.2%.
_STEPS_OF_A_RAMP, _STEPS_OF_A_MOVE = 4, 8
_JUMP = 1e-13  # of the time: how long a jump lasts


class Steering:
    def __init__(self, case: Case) -> None:
        self._case, self._inputs = case, case.steered
        motions = [each for body in case.bodies for each in (*body.center, body.angle)] if self._inputs else []
        self._motions = {each: [f for f in motions if each in inputs_in(f.node)] for each in self._inputs.values()}

    def move(self, name: str, t: float, value: float, over: float) -> Input:
        """Fails without harm."""
        if name not in self._inputs:
            advice = suggestion(name, self._inputs) if self._inputs else "Add it under [inputs], with its first value."
            raise CaseError(f"set: the case has no input named {quoted(name)}. {advice}")
        if self._case.time.seeks_steady_state:
            raise CaseError(f'set: with time.mode = "steady" inputs keep their values. Override inputs.{name} instead.')
        moved = self._inputs[name]
        earlier, jumps = moved.course, not over
        moved.move(t, value, over)
        for formula in self._motions[moved] if jumps else ():
            if _leaps(formula, t, self._just_after(t)):
                moved.follow(earlier)
                raise CaseError(
                    f"set: {formula.key} = {quoted(formula.text)} would jump, and a body cannot leap. Give it time, "
                    f"as in set({name!r}, {value:g}, over=0.5), or override inputs.{name} to start there."
                )
        return moved

    def _just_after(self, t: float) -> float:
        return t + _JUMP * max(t, 1e-6 * self._case.time.end)

    def jump_at(self, t: float) -> tuple[float, float] | None:
        """The instants before and after one that has yet to be crossed."""
        return (t, self._just_after(t)) if any(each.course.jump == t for each in self._inputs.values()) else None

    def is_under_way(self, t: float) -> bool:
        return any(each.end > t for each in self._inputs.values())

    def moves_walls(self, t: float) -> bool:
        return any(motions and each.end > t for each, motions in self._motions.items())

    def longest_step(self, t: float, wanted: float) -> float:
        """A ramp shorter than a step counts as one step long. Else ramps over the last step would stall a run."""
        ramps = [
            max(each.course.ramp, wanted) / (_STEPS_OF_A_MOVE if motions else _STEPS_OF_A_RAMP)
            for each, motions in self._motions.items()
            if each.end - t > 1e-6 * each.course.ramp > 0
        ]
        return min([wanted, *ramps])


def _leaps(formula: Formula, before: float, after: float) -> bool:
    drift = 10 * (after - before) * abs(formula.derivative("t").at(after))
    return abs(formula.at(after) - formula.at(before)) > drift + 1e-12 * abs(formula.at(before))


def beside_inputs(root: Node) -> list[Node]:
    """The parts of a graph that change in other ways than smoothly with the inputs, or else the whole of it."""
    if not inputs_in(root):
        return [root]

    def is_own(atom: Node) -> bool:
        leaves = in_order(atom, lambda node: () if input_of(node) else node.operands)
        return variable("t") in leaves or parts.is_mixed(atom) or bool(calculus.switches(atom))

    return list(filter(is_own, parts.atoms(root, lambda node: bool(inputs_in(node)))))
