"""All the patterns at some points, and which sets of them are mechanisms, as arrays and clauses.

`kernel/sign_rules.py` says what walls and the start are.
"""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np
from pysat.card import CardEnc
from pysat.solvers import Glucose4

from exactsp.core.data import Points, count
from exactsp.core.errors import InputError
from exactsp.geometry.cones import Array
from exactsp.kernel.sign_rules import start_pattern
from exactsp.mechanisms.sign_rule import require_spanning
from exactsp.processes.progress import bar

_MOST_PATTERNS, _MOST_BASES, _MOST_AGENTS = 10**6, 5000, 60
#: Clauses are written for so many walls at a time, which bounds the memory.
_BATCH = 20_000


def most_patterns(x: Points) -> int:
    """How many patterns there are if the points are in general position."""
    size = len(x[0]) + 1
    return math.comb(len(x), size) << max(len(x) - size, 0)


def require_reach(x: Points) -> None:
    require_spanning(x)
    size = len(x[0]) + 1

    def within(n: int) -> bool:
        bases = math.comb(n, size)
        return bases <= _MOST_BASES and bases << (n - size) <= _MOST_PATTERNS

    most = max(filter(within, range(size, _MOST_AGENTS + 1)), default=0)
    if len(x) > most:
        raise InputError(
            f"{count(len(x), 'agent')} are out of reach: for d = {size - 1}, the search through "
            f"all mechanisms takes at most {most}"
        )


class PatternSpace:
    """A set of patterns is an array of truth values, one for each in this order.

    Each basis has a run of patterns. Within it, bit k says whether the k-th other agent has a +.
    """

    def __init__(self, x: Points) -> None:
        self.x, n, size = x, len(x), len(x[0]) + 1
        points, self.free = list(map(list, x)), n - size
        found = {zeros: start_pattern(points, zeros) for zeros in combinations(range(n), size)}
        firsts = {zeros: pattern for zeros, pattern in found.items() if pattern}
        self.bases = list(firsts)
        self.others = [[i for i in range(n) if i not in zeros] for zeros in self.bases]
        self.size = len(self.bases) << self.free
        starts = [
            (b << self.free) + sum((first[i] == "+") << k for k, i in enumerate(self.others[b]))
            for b, first in enumerate(firsts.values())
        ]
        self.starts = np.array(starts)
        #: By wall, side and place among the wall's zeros: a pattern, or `size` if there is none.
        self.walls = self._walls(starts)

    def _walls(self, starts: list[int]) -> Array:
        size, half = len(self.bases[0]), (1 << self.free) // 2
        signs, groups = np.arange(half), dict[tuple[int, ...], Array]()
        for b, (basis, start) in enumerate(zip(self.bases, starts, strict=True)):
            for k, i in enumerate(self.others[b]):
                if (zeros := tuple(sorted((*basis, i)))) not in groups:
                    groups[zeros] = np.full((half, 2, size + 1), self.size, np.int32)
                low = (b << self.free) + (signs & ((1 << k) - 1)) + (signs >> k << (k + 1))
                for bit in (0, 1):
                    groups[zeros][:, bit ^ (start >> k & 1), zeros.index(i)] = low + (bit << k)
        return np.concatenate([np.empty((0, 2, size + 1), np.int32), *groups.values()])

    def written(self, chosen: Array) -> list[str]:
        """The patterns with these numbers, as text."""
        marks = np.full((len(chosen), len(self.x)), ord("0"), np.uint8)
        agents = np.array(self.others, dtype=int)[chosen >> self.free]
        plus = chosen[:, None] >> np.arange(self.free) & 1
        np.put_along_axis(marks, agents, np.where(plus, ord("+"), ord("-")), axis=1)
        return [row.tobytes().decode() for row in marks]

    def pruned(self, allowed: Array) -> Array:
        """Drop each pattern that has none across some wall, until no more can be dropped.

        No mechanism among the allowed patterns has a dropped one. If any are left, there has
        been a mechanism among them in every case that we have seen.
        """
        left, walls = np.append(allowed, False), self.walls
        while True:
            filled = left[walls].any(axis=2)
            if not (lopsided := filled[:, 0] != filled[:, 1]).any():
                return left[:-1]
            left[walls[lopsided]] = False
            walls = walls[filled.all(axis=1)]


class Mechanisms:
    """A SAT solver whose solutions are the mechanisms among some patterns. Use it in `with`."""

    def __init__(self, space: PatternSpace, allowed: Array, symmetric: bool) -> None:
        self.space, self._patterns = space, np.flatnonzero(allowed)
        shared = self._patterns
        if symmetric:  # a pattern and its opposite, which is allowed too, are one variable
            shared = np.minimum(shared, shared ^ ((1 << space.free) - 1))
        distinct, places = np.unique(shared, return_inverse=True)
        self.variables = len(distinct)
        self._variable = np.zeros(space.size + 1, np.int32)
        self._variable[self._patterns] = places + 1
        self.solver = Glucose4()

    def __enter__(self) -> "Mechanisms":
        starts = [v for v in self._variable[self.space.starts].tolist() if v]
        self.solver.add_clause(starts)
        self.solver.append_formula(CardEnc.atmost(starts, 1, top_id=self.variables).clauses)
        batches = range(0, len(self.space.walls), _BATCH)
        with bar("writing the conditions", len(batches)) as step:
            for first in batches:
                for clauses in _clauses(self._variable[self.space.walls[first : first + _BATCH]]):
                    self.solver.append_formula(clauses.tolist())
                step()
        return self

    def __exit__(self, *_: object) -> None:
        self.solver.delete()

    def solution(self) -> Array | None:
        """The numbers of some mechanism's patterns, if there is one."""
        if not self.solver.solve():
            return None
        model = np.array(self.solver.get_model())
        return self._patterns[model[self._variable[self._patterns] - 1] > 0]

    def forbid(self, solution: Array) -> None:
        self.solver.add_clause((-self._variable[solution]).tolist())


def _clauses(walls: Array) -> Iterator[Array]:
    """A side has at most one pattern, and then the other side has one too. 0 stands for none."""
    walls = -np.sort(-walls, axis=2)
    for side in (0, 1):
        here, there = walls[:, side], walls[:, 1 - side]
        options = np.count_nonzero(there, axis=1)
        for j in range(walls.shape[2]):
            present = here[:, j] > 0
            yield from (-here[present][:, [j, k]] for k in range(j))
            for length in range(walls.shape[2] + 1):
                rows = present & (options == length)
                yield np.column_stack([-here[rows, j], there[rows, :length]])
