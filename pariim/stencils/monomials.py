"""The terms of a polynomial, by degree, so that each is an earlier one times a coordinate."""

from functools import cache
from itertools import product

import numpy as np

from pariim.arrays import Ints

HIGHEST_ORDER = 6  # one more than the degree


@cache
def powers_of(order: int, variables: int) -> Ints:
    """(term, variable)"""
    every = product(range(order - 1, -1, -1), repeat=variables)
    return np.array(sorted((powers for powers in every if sum(powers) < order), key=sum))


def _descent() -> Ints:
    descent = np.zeros((4, len(powers_of(HIGHEST_ORDER, 3)), 2), np.int64)
    for variables in (1, 2, 3):
        powers = powers_of(HIGHEST_ORDER, variables).tolist()
        for term, own in enumerate(powers[1:], 1):
            factor = next(variable for variable, power in enumerate(own) if power)
            descent[variables, term] = powers.index([p - (v == factor) for v, p in enumerate(own)]), factor
    return descent


DESCENT = _descent()  # [variables, term]: the earlier term, and the variable that multiplies it
TERMS = np.array([[len(powers_of(order, n)) for order in range(HIGHEST_ORDER + 1)] for n in range(4)])  # [n, order]
