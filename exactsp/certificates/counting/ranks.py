"""The counting argument for rank conditions: resistant fits, and weighted medians."""

from collections.abc import Sequence
from typing import NamedTuple

from exactsp.certificates.counting.crossings import Crossings
from exactsp.certificates.counting.frame import Argument, Case, Counting
from exactsp.certificates.counting.tallies import Tally, clash
from exactsp.certificates.proof_steps import NoProofError
from exactsp.geometry.linalg import Vector, dot

_SIDES = (1, -1)


class Balanced(NamedTuple):
    """Some residuals, of which in each run enough are at most 0 and enough are at least 0."""

    #: How each residual falls with the unknowns.
    rows: Sequence[Vector]
    #: Below, then above.
    old: Sequence[Tally]
    new: Sequence[Tally]


def rank_argument(c: Counting, sets: Sequence[Balanced]) -> Argument:
    """No set can rise throughout, or fall throughout.

    Where her outcome rises, an agent who was on or below the old plane may not lie, so she is
    strictly below the new one. She counts towards at most one of two tallies that together exceed
    the size of her set.
    """
    proof, part = c.proof, Crossings(c).refute
    rises = [{s: [c.rises(row, s) for row in each.rows] for s in _SIDES} for each in sets]
    for each, moves in zip(sets, rises, strict=True):
        for side, before, after in ((1, each.old[0], each.new[1]), (-1, each.old[1], each.new[0])):
            for literals in zip(moves[side], before.literals, after.literals, strict=True):
                part(*literals)
            clash(proof, before, after, [[literal] for literal in moves[side]])

    def case(change: Vector) -> Case:
        options = []
        for each, literals in zip(sets, rises, strict=True):
            for side in _SIDES:
                moves = sorted((side * dot(row, change), j) for j, row in enumerate(each.rows))
                if moves[0][0] > 0:
                    signs = [literals[side][j] for _, j in moves]
                    options.append((moves[0][0] / moves[-1][0], signs))
        if not options:
            raise NoProofError
        return Case(max(options)[1])

    return case
