"""The argument for a sign rule."""

from exactsp.certificates.counting.crossings import Crossings
from exactsp.certificates.counting.frame import Argument, Case, Counting
from exactsp.geometry.linalg import Vector, dot, sign
from exactsp.kernel.formula import combine
from exactsp.kernel.sign_rules import matches


def pattern_argument(c: Counting, rows: list[Vector], patterns: list[str]) -> Argument:
    """Given which outcomes rise and which fall, no old pattern leaves room for a new one.

    Where her outcome rises, an agent who was on or below the old plane is strictly below the new
    one. If two patterns allowed that for everyone, some profile would match both, at two planes.
    """
    proof, f, refute = c.proof, c.proof.f, Crossings(c).refute
    old, new = (run["residuals"] for run in f.roles)
    rises = {(i, side): c.rises(row, side) for i, row in enumerate(rows) for side in (1, -1)}
    for (i, side), moves in rises.items():
        refute(moves, f.le(combine([(side, old[i])]), {}), f.le({}, combine([(side, new[i])])))
    before = matches(f, patterns, old)

    def finish() -> None:
        for literal in before:
            proof.clause([-literal])

    def case(change: Vector) -> Case:
        sides = enumerate(sign(dot(row, change)) for row in rows)
        return Case([rises[i, side] for i, side in sides if side], finish)

    return case
