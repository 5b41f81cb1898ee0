"""The counting argument for resistant hyperplanes."""

from exactsp.certificates.counting.frame import Argument, Case, Counting
from exactsp.certificates.proof_steps import NoProofError
from exactsp.core.data import Sets
from exactsp.geometry.linalg import ONE, Vector, dot
from exactsp.kernel.formula import combine, constant

_SIDES = (1, -1)


def rank_argument(c: Counting, rows: list[Vector], sets: Sets, ranks: tuple[int, ...]) -> Argument:
    """No set can rise throughout, or fall throughout.

    Where her outcome rises, an agent who was on or below the old plane may not lie, so she is
    strictly below the new one. She counts towards at most one of two tallies that together exceed
    the size of her set.
    """
    proof, start = c.proof, 0
    rises = {(i, s): c.rises(rows[i], s) for members in sets for i in members for s in _SIDES}
    for members, k in zip(sets, ranks, strict=True):
        own = slice(start, start := start + len(members))
        needed = {"below": k, "above": len(members) - k + 1}
        for side, (was, now) in ((1, ("below", "above")), (-1, ("above", "below"))):
            terms = [
                proof.inequality(
                    combine([(needed[role], constant(1)), *((-1, s) for s in run[role][own])])
                )
                for run, role in ((c.old, was), (c.new, now))
            ]
            for i, old, new in zip(members, c.old[was][own], c.new[now][own], strict=True):
                terms.append(proof.inequality(combine([(1, old), (1, new), (-1, constant(1))])))
                c.exclude([rises[i, side], -terms[-1].literal], i, [old, new])
            proof.add_up("farkas", ((ONE, term) for term in terms))

    def case(change: Vector) -> Case:
        options = []
        for members in sets:
            for side in _SIDES:
                moves = sorted((side * dot(rows[i], change), i) for i in members)
                if moves[0][0] > 0:
                    options.append((moves[0][0] / moves[-1][0], [rises[i, side] for _, i in moves]))
        if not options:
            raise NoProofError
        return Case(max(options)[1])

    return case
