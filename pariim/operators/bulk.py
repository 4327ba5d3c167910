"""Stencils away from walls, on eight nodes of a row at a time: a run.

Results are zero wherever `inside` is not set, halos included.
A `metric` is None for square cells, whose size is then in the weights, and a kernel is compiled for either case.
So is it for two axes and for three, since a tuple's length is known to the compiler.
"""

from typing import Any

import numpy as np
from numpy import uint64

from pariim.arrays import Bools, Floats, Ints
from pariim.compiled import borrowing, exact
from pariim.lanes import LANES, filled, larger, load, store, where

Strides = tuple[int, ...]
Components = tuple[Floats, ...]
Weights = tuple[float, ...]  # from the middle outwards
Metric = Floats | None  # (1/x′ or x″/x′³, axis, place along it)
Lanes = Any


@borrowing
def _pair(f: Floats, i: int, distance: int) -> tuple[Lanes, Lanes]:
    """The difference and the sum of the values ahead and behind."""
    ahead, behind = load(f, (i + uint64(distance),)), load(f, (i - uint64(distance),))
    return ahead - behind, ahead + behind


@borrowing
def _differences(f: Floats, i: int, stride: int, odd: Weights, even: Weights) -> tuple[Lanes, Lanes]:
    """An odd and an even one, over five nodes."""
    near, far = _pair(f, i, stride), _pair(f, i, 2 * stride)
    return odd[1] * near[0] + odd[2] * far[0], even[0] * load(f, (i,)) + even[1] * near[1] + even[2] * far[1]


@borrowing
def _metric(metric: Metric, kind: int, axis: int, place: int) -> Lanes:
    if metric is None:
        return filled(1.0 - kind)
    return filled(metric[kind, axis, place]) if axis else load(metric, (kind, axis, place))


@borrowing
def _slope(f: Floats, i: int, stride: int, first: Weights, metric: Metric, axis: int, place: int) -> Lanes:
    return _metric(metric, 0, axis, place) * _differences(f, i, stride, first, first)[0]


@borrowing
def _second(
    f: Floats, i: int, stride: int, weights: tuple[Weights, ...], metric: Metric, axis: int, place: int
) -> Lanes:
    slope, second = _differences(f, i, stride, weights[0], weights[1])
    if metric is None:
        return second
    per_width = _metric(metric, 0, axis, place)
    return per_width * per_width * second - _metric(metric, 1, axis, place) * slope


@borrowing
def _advection(f: Floats, i: int, stride: int, u: Lanes, odd: Weights, even: Weights) -> Lanes:
    """An upwind difference is a central one plus a dissipation that does not depend on the velocity's sign."""
    (central, dissipation), outermost = _differences(f, i, stride, odd, even), _pair(f, i, 3 * stride)
    return u * (central + odd[3] * outermost[0]) + abs(u) * (dissipation + even[3] * outermost[1])


@borrowing
def transport(
    out: Components,
    fields: Components,
    velocity: Components,
    uniform: float,
    varying: Floats,
    runs: Ints,
    inside: Bools,
    strides: Strides,
    metric: Metric,
    weights: tuple[Weights, ...],
) -> None:
    """κ Δf − u·∇f, with a `uniform` κ if the `varying` one is empty."""
    for run in range(len(runs)):
        i = uint64(runs[run, -1])
        diffusivity = load(varying, (i,)) if len(varying) else filled(uniform)
        for k in range(len(fields)):
            f, diffusion, advection = fields[k], filled(0.0), filled(0.0)
            for axis in range(len(strides)):
                speed = load(velocity[axis], (i,)) * _metric(metric, 0, axis, runs[run, axis])
                diffusion += _second(f, i, strides[axis], weights, metric, axis, runs[run, axis])
                advection += _advection(f, i, strides[axis], speed, weights[2], weights[3])
            store(out[k], (i,), where(inside, (i,), diffusivity * diffusion - advection))


@borrowing
def divergence(
    out: Floats, vector: Components, runs: Ints, inside: Bools, strides: Strides, metric: Metric, first: Weights
) -> None:
    for run in range(len(runs)):
        i, total = uint64(runs[run, -1]), filled(0.0)
        for axis in range(len(strides)):
            total += _slope(vector[axis], i, strides[axis], first, metric, axis, runs[run, axis])
        store(out, (i,), where(inside, (i,), total))


@borrowing
def slope(
    out: Floats,
    f: Floats,
    factor: float,
    adds: bool,
    axis: int,
    runs: Ints,
    inside: Bools,
    strides: Strides,
    metric: Metric,
    first: Weights,
) -> None:
    """Unless it `adds`, it overwrites."""
    for run in range(len(runs)):
        i = uint64(runs[run, -1])
        slope = factor * _slope(f, i, strides[axis], first, metric, axis, runs[run, axis])
        store(out, (i,), where(inside, (i,), load(out, (i,)) + slope if adds else slope))


@borrowing
def laplacian(
    out: Floats, f: Floats, runs: Ints, inside: Bools, strides: Strides, metric: Metric, weights: tuple[Weights, ...]
) -> None:
    for run in range(len(runs)):
        i, total = uint64(runs[run, -1]), filled(0.0)
        for axis in range(len(strides)):
            total += _second(f, i, strides[axis], weights, metric, axis, runs[run, axis])
        store(out, (i,), where(inside, (i,), total))


@exact
def fastest_rates(
    velocity: Components, runs: Ints, inside: Bools, metric: Metric, unit: float, weights: Floats
) -> Floats:
    """Cell by cell, the largest |u/h|, and for each of two integrators the rate that limits its step.

    That is of the longer waves or of the shortest, by its `weights`. Without a metric, 1/h is the `unit`.
    """
    found, scale = np.zeros((3, LANES)), unit if metric is None else 1.0
    for run in range(len(runs)):
        i, square, crossing, diffusion = uint64(runs[run, -1]), filled(0.0), filled(0.0), filled(0.0)
        for axis in range(len(velocity)):
            per_width = scale * _metric(metric, 0, axis, runs[run, axis])
            speed = abs(load(velocity[axis], (i,))) * per_width
            square, crossing, diffusion = square + speed * speed, crossing + speed, diffusion + per_width * per_width
        store(found, (0,), larger(load(found, (0,)), where(inside, (i,), square)))
        for k in range(2):
            shortest = weights[k, 1] * crossing + weights[k, 2] / len(velocity) * diffusion
            rate = larger(weights[k, 0] * crossing, shortest)
            store(found, (1 + k,), larger(load(found, (1 + k,)), where(inside, (i,), rate)))
    return np.array([np.sqrt(found[0].max()), found[1].max(), found[2].max()])
