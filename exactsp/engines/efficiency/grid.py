"""A grid of profiles, in which those that differ by a hyperplane's outcomes are one.

Shifting the data by a hyperplane, or scaling them, turns a strategyproof mechanism into another
with the same worst ratio. So what is true of all of them at one profile carries over to its images,
though no one of them need be equivariant.
"""

import math
from fractions import Fraction
from itertools import combinations
from random import Random

import numpy as np

from exactsp.core.data import Points
from exactsp.geometry.cones import Array
from exactsp.geometry.linalg import design_rows, null_space, rank, rough, to_fraction
from exactsp.geometry.squares import LeastSquares, integers

#: An agent and a sign. A bound on it is a least value of the sign times her outcome.
Side = tuple[int, int]

_PRIME = 2**52 - 47
_FACTORS = (2, 3)


def work(x: Points, values: int) -> int:
    """About how many bounds one round computes."""
    n, size = len(x), rank(design_rows(x), len(x[0]) + 1) + 1
    return int((values**n - (values - 1) ** n) * 2 * (6 * n * n + math.comb(n, size) * size))


class Grid:
    """One of each class of profiles with reports from 0 to `values` - 1, as a place in arrays."""

    def __init__(self, x: Points, values: int) -> None:
        self.n = n = len(x)
        self.sides = [(i, sign) for i in range(n) for sign in (1, -1)]
        self.hat = np.array([list(map(rough, row)) for row in LeastSquares(x).hat().tolist()])
        circuits, cube = _circuits(x), np.indices((values,) * n).reshape(n, -1)
        steps = _key_steps(circuits, n)
        self._keys, first = np.unique(np.array(steps) @ cube % _PRIME, return_index=True)
        self.y = cube[:, first]
        self.fitted = self.hat @ self.y
        self.spread = np.sqrt(((self.y - self.fitted) ** 2).sum(0))
        #: For each agent: the place that her lowest report leads to, and in how many steps.
        self.lines = [self._line(step) for step in steps]
        #: A factor, some places, and those of their multiples.
        self.multiples = []
        for factor in _FACTORS:
            larger = self._places(self._keys * factor)
            self.multiples.append((factor, np.flatnonzero(larger >= 0), larger[larger >= 0]))
        #: For each side, the ways to write it as a positive combination of few others.
        self.sums: dict[Side, list[list[tuple[Fraction, Side]]]] = {s: [] for s in self.sides}
        for circuit in circuits:
            for j, sign in (side for side in self.sides if side[0] in circuit):
                shares = {i: -sign * c / circuit[j] for i, c in circuit.items() if i != j}
                if max(map(abs, shares.values())) < 10**4:  # more would swamp the margin
                    terms = [(abs(c), (i, 1 if c > 0 else -1)) for i, c in shares.items()]
                    self.sums[j, sign].append(terms)

    def _places(self, keys: Array) -> Array:
        """Where the classes with these keys are, or -1."""
        found = np.searchsorted(self._keys, keys % _PRIME) % len(self._keys)
        return np.where(self._keys[found] == keys % _PRIME, found, -1)

    def _line(self, step: int) -> tuple[Array, Array]:
        lower = self._places(self._keys - step)
        first, distance = np.arange(len(lower)), np.zeros(len(lower), int)
        while (moving := lower[first] >= 0).any():
            first, distance = np.where(moving, lower[first], first), distance + moving
        return first, distance


def _key_steps(circuits: list[dict[int, Fraction]], n: int) -> list[int]:
    """A class's key is linear in the reports, with these factors: a random sum of the circuits.

    Should two classes share a key, the kernel would refuse the proof. An agent in no circuit gets a
    factor of her own, which keeps her reports apart.
    """
    random, steps = Random(0), [0] * n
    for circuit in circuits:
        times = random.randrange(_PRIME)
        for i, c in zip(circuit, integers(list(circuit.values()))[0], strict=True):
            steps[i] = (steps[i] + times * c) % _PRIME
    return [step or random.randrange(1, _PRIME) for step in steps]


def _circuits(x: Points) -> list[dict[int, Fraction]]:
    """The least sets of affinely dependent points, with the combination of each that vanishes."""
    rows, found = design_rows(x), {}
    for group in combinations(range(len(x)), rank(rows, len(rows[0])) + 1):
        for c in null_space(list(zip(*(rows[i] for i in group), strict=True)), len(group)):
            circuit = {i: to_fraction(m) for i, m in zip(group, c, strict=True) if m}
            found[tuple(circuit)] = circuit
    return list(found.values())
