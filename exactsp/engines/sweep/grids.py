"""The table of a mechanism's outputs on a grid, and the violations in it.

Profiles are numbered in dictionary order, with agent 0 the most significant.
"""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from exactsp.core.data import Points, Profile, outcome
from exactsp.core.properties import Property
from exactsp.mechanisms.base import Rule
from exactsp.programs.blocks import Block, run_block
from exactsp.programs.program import Program


@dataclass(frozen=True)
class Grid:
    values: tuple[Fraction, ...]
    n: int

    @property
    def size(self) -> int:
        return int(len(self.values) ** self.n)

    def stride(self, i: int) -> int:
        return int(len(self.values) ** (self.n - 1 - i))

    def digit(self, numbers: Any, i: int) -> Any:
        """Which value agent i reports, in one profile or an array of them."""
        return numbers // self.stride(i) % len(self.values)

    def profile(self, number: int) -> Profile:
        return tuple(self.values[self.digit(number, i)] for i in range(self.n))

    def columns(self, numbers: Any) -> list[Block]:
        values = Block.listing(self.values)
        return [values[self.digit(numbers, i)] for i in range(self.n)]


def evaluate(rule: Rule, program: Program | None, grid: Grid, span: tuple[int, int]) -> list[Block]:
    """One block for each coefficient. With no program, or no fast route, run the rule itself."""
    blocks = program and run_block(program, grid.columns(np.arange(*span)))
    if not blocks:
        outputs = [rule(grid.profile(number)) for number in range(*span)]
        blocks = [Block.listing(column) for column in zip(*outputs, strict=True)]
    return [block.spread(span[1] - span[0]) for block in blocks]


@dataclass(frozen=True)
class Table:
    grid: Grid
    x: Points
    coefficients: list[Block]

    def output(self, number: int) -> tuple[Fraction, ...]:
        return tuple(block[number : number + 1].fractions()[0] for block in self.coefficients)

    def outcomes(self, i: int, numbers: Any = slice(None)) -> Block:
        return Block.of(outcome([block[numbers] for block in self.coefficients], self.x[i]))

    def first_alone(self, prop: Property) -> int | None:
        """The first truth from which one liar violates the property."""
        grid, m = self.grid, len(self.grid.values)
        peaks = Block.listing(grid.values).reshape(1, m, 1)
        own = prop.allows is prop.shows  # then only the liar's outcome matters
        everyone = [] if own else [self.outcomes(j) for j in range(grid.n)]
        bad = np.zeros(grid.size, bool)
        for i in range(grid.n):
            shape = -1, m, grid.stride(i)
            old, found = self.outcomes(i).reshape(*shape), bad.reshape(shape)
            if own and prop.preferences.directional:
                for new in old.extremes(axis=1):
                    found |= prop.allows(peaks, old, new)
                continue
            for lie in range(m):
                shown: Any = own
                for other in (block.reshape(*shape) for block in everyone):
                    # The one such property, non-bossiness, does not look at peaks.
                    shown = shown | prop.shows(None, other, other[:, lie : lie + 1])
                found |= prop.allows(peaks, old, old[:, lie : lie + 1]) & shown
        return int(bad.argmax()) if bad.any() else None

    @cached_property
    def classes(self) -> tuple[Any, Any]:
        """A profile for each distinct output, and the number of every profile's output."""
        labels = np.zeros(self.grid.size, np.int64)
        for block in self.coefficients:
            ranks = np.unique(block.numerators, return_inverse=True)[1]
            _, firsts, labels = np.unique(
                labels * self.grid.size + ranks, return_index=True, return_inverse=True
            )
        return firsts, labels

    def first_together(self, prop: Property, span: tuple[int, int]) -> int | None:
        """The first truth from which a coalition can reach one of this span of distinct outputs.

        Given the truth and the new output, it is known who may lie. So one look-up, with those
        agents' reports left open, tells whether some profile with that output is within reach.
        """
        grid, m, n = self.grid, len(self.grid.values), self.grid.n
        firsts, labels = self.classes
        peaks, digits = Block.listing(grid.values).reshape(1, m), np.arange(m)
        numbers, size = np.arange(grid.size), (m + 1) ** n  # digit m means "any report"
        steps = [(m + 1) ** (n - 1 - i) for i in range(n)]
        cells = [labels * m + grid.digit(numbers, i) for i in range(n)]
        wide = sum(grid.digit(numbers, i) * steps[i] for i in range(n))
        olds = [self.outcomes(i, firsts).reshape(-1, 1) for i in range(n)]
        bad = np.zeros(grid.size, bool)
        for target in range(*span):
            reachable = np.zeros(size, bool)
            reachable[np.asarray(wide)[labels == target]] = True
            index = np.zeros(grid.size, np.int64)  # plus `size` for each agent who gains
            for i, old in enumerate(olds):
                view = reachable.reshape(-1, m + 1, steps[i])
                for digit in range(m):
                    view[:, m] |= view[:, digit]
                move = peaks, old, old[target : target + 1]
                entry = (
                    np.where(prop.allows(*move), m, digits) * steps[i] + prop.shows(*move) * size
                )
                index += entry.take(cells[i])
            bad |= (index >= size) & reachable.take(index, mode="wrap")
        return int(bad.argmax()) if bad.any() else None

    def reports_for(self, prop: Property, truth: int) -> int:
        """Of the violations from this truth, the one with fewest liars, and then the first."""
        grid = self.grid
        numbers = (
            np.arange(grid.size)
            if not prop.alone
            else np.unique(
                [
                    truth + (lie - grid.digit(truth, i)) * grid.stride(i)
                    for i in range(grid.n)
                    for lie in range(len(grid.values))
                ]
            )
        )
        here = np.array([truth])
        y, z = grid.columns(here), grid.columns(numbers)
        old, new = ([self.outcomes(i, chosen) for i in range(grid.n)] for chosen in (here, numbers))
        liars = sum((a != b).astype(int) for a, b in zip(y, z, strict=True))
        return int(numbers[np.where(prop.violated(y, z, old, new), liars, grid.n + 1).argmin()])
