"""The counting argument for rank conditions: resistant hyperplanes, medians and their nests."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from exactsp.certificates.counting.frame import Argument, Case, Counting
from exactsp.certificates.counting.runs import Order
from exactsp.certificates.counting.tallies import Tally, clash, counted
from exactsp.certificates.proof_steps import NoProofError
from exactsp.geometry.linalg import Vector, dot
from exactsp.kernel.formula import FALSE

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
    runs, proof, f = c.runs, c.proof, c.runs.f

    @cache
    def part(moves: int, was: int, now: int) -> None:
        """Derive that a value which `was` on one side is not `now` on the other."""
        if FALSE in (moves, was, now):
            return
        names = {name for name in f.names(was) if name not in c.shared}
        agents = f.reads(names)
        if len(agents) <= 1:
            return c.exclude([moves, was, now], next(iter(agents), None))
        name = max(names, key=lambda name: (name in f.meanings, len(name), name))
        if not isinstance(order := f.meanings.get(name), Order):
            raise NoProofError
        # An order statistic is on one side when enough of its values are.
        (twin,) = runs.twin({name: proof.form(was)[name]})
        olds = [runs.substitute(was, name, value) for value in order.values]
        news = [runs.substitute(now, twin, runs.twin(value)) for value in order.values]
        side = 1 if proof.form(was)[name] > 0 else -1
        for old, new in zip(olds, news, strict=True):
            proof.add_up("farkas", old.terms)
            proof.add_up("farkas", new.terms)
            part(moves, old.implied, new.implied)
        before = counted(proof, order.needed(side), [old.beyond for old in olds])
        after = counted(proof, order.needed(-side), [new.beyond for new in news])
        clash(proof, before, after, [[moves, was, now]] * len(olds))
        proof.clause([-moves, -was, -now])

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
