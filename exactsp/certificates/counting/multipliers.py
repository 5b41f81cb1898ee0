"""The counting argument for L1 and quantile regression."""

from collections.abc import Sequence
from random import Random

from exactsp.certificates.counting.frame import Argument, Case, Counting
from exactsp.certificates.proof_steps import Inequality
from exactsp.geometry.descent import Objective
from exactsp.geometry.linalg import Q, Vector, sign, times, to_fraction, unit
from exactsp.kernel.formula import Linear, combine, constant, minus

_SIDES = (1, -1)


def multiplier_argument(c: Counting, f: Objective, agents: Sequence[int | None]) -> Argument:
    """Where a row's outcome rises, its multiplier u cannot rise; and if u stays, v cannot rise.

    Weighted by any change g of the coefficients with the same signs, the changes of u sum to zero
    (to more, under a ridge), so each is zero. The changes of v then sum to at most zero, and the
    tie-break's conditions say that they sum to g . (the change), which is positive.

    `agents` says whose report is behind each of the first rows.
    """
    proof, size, (old, new) = c.proof, len(f.linear), c.proof.f.roles
    rises = {(j, s): c.rises(row, s) for j, row in enumerate(f.rows) for s in _SIDES}
    no_rise: dict[tuple[str, int, int], Inequality] = {}
    for (j, side), moves in rises.items():
        du, dv = (combine([(side, new[m][j]), (-side, old[m][j])]) for m in "uv")
        no_rise["u", j, side], no_rise["v", j, side] = proof.inequality(du), proof.inequality(dv)
        agent, own = agents[j] if j < len(agents) else None, [du, dv]
        c.exclude([moves, -no_rise["u", j, side].literal], agent, own)
        c.exclude([moves, proof.f.le({}, du), -no_rise["v", j, side].literal], agent, own)

    def balance(run: dict[str, list[Linear]], m: str, k: int) -> Linear:
        """The optimality condition on coefficient k, as a form that is zero."""
        total = combine((to_fraction(row[k]), u) for row, u in zip(f.rows, run[m], strict=True))
        if m == "v":
            return minus(total, run["b"][k])
        tilt, ridge = to_fraction(f.linear[k]), to_fraction(f.ridge[k])
        return combine([(1, total), (-tilt, constant(1)), (-2 * ridge, run["b"][k])])

    balances = {
        (m, k, side): [
            proof.inequality(combine([(side * when, balance(run, m, k))]))
            for run, when in ((old, 1), (new, -1))
        ]
        for m in "uv"
        for k in range(size)
        for side in _SIDES
    }
    grows = {
        (k, side): proof.inequality(combine([(-side, c.change[k])]), strict=True)
        for k in range(size)
        for side in _SIDES
    }
    order = Random(0).sample(range(len(f.rows)), len(f.rows))  # keeps the tree of cases shallow

    def case(change: Vector) -> Case:
        moves = times(f.matrix, change)
        moved = [(j, sign(moves[j]), abs(moves[j])) for j in order if moves[j]]
        changed = [(k, sign(g), abs(g)) for k, g in enumerate(change) if g]

        def total(m: str) -> list[tuple[Q, Inequality]]:
            terms = [(weight, no_rise[m, j, side]) for j, side, weight in moved]
            return terms + [(g, half) for k, side, g in changed for half in balances[m, k, side]]

        def finish() -> None:
            bent = [(2 * f.ridge[k] * g, grows[k, side]) for k, side, g in changed if f.ridge[k]]
            if bent:
                proof.add_up("farkas", total("u") + bent)
            else:
                proof.add_up("tight", total("u"))
                proof.add_up("farkas", total("v") + [(g, grows[k, side]) for k, side, g in changed])

        signs = [c.rises(unit(k, size), side) for k, side, _ in changed]
        return Case(signs + [rises[j, side] for j, side, _ in moved], finish)

    return case
