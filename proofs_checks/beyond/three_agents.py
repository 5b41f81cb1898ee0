"""Past the paper: the best ratio for three agents on a line, which the paper leaves open."""

from fractions import Fraction

from exactsp import grh, l1, leverage_bound, prove, worst_case
from exactsp.claims import Depth, Findings, aside, claim, equal, every, for_all
from proofs_checks.support import words
from proofs_checks.support.algebra import identity


@claim(
    "three-agents",
    "At x = 0, a, 1 the best ratio of a strategyproof mechanism is 1 + a^2 + (1 - a)^2, by L1-ERM.",
    erratum="Section 5 says that d + 1 agents have a 1-efficient strategyproof mechanism. That "
    "needs affinely independent points: two agents at one x cannot beat 2.",
    summary=(
        "L1-ERM has the best RSS ratio for three agents on a line",
        "L1-ERM is best for three agents",
    ),
)
def check(depth: Depth) -> Findings:
    import sympy

    a, *symbols = sympy.symbols("a y0 y1 y2")
    rows, y = sympy.Matrix([[0, 1], [a, 1], [1, 1]]), sympy.Matrix(symbols)
    hat, ratio = rows * (rows.T * rows).inv() * rows.T, 1 + a**2 + (1 - a) ** 2
    yield identity(
        "the middle agent's 1/(1 - h) is that ratio", "all a", 1 / (1 - hat[1, 1]), ratio
    )
    outer = (y[1] - (1 - a) * y[0] - a * y[2]) ** 2
    least = (y.T * (y - hat * y))[0]
    yield identity(
        "the line through the outer agents has that ratio", "all a and y", outer, ratio * least
    )
    places = [Fraction(k, 10) for k in range(1, 10)] if depth.name == "full" else [Fraction(1, 10)]
    places += [Fraction(1, 2), Fraction(1, 3)]
    proofs = (prove(l1, [0, place, 1], same_as=grh(sets=[[0], [2]])) for place in places)
    scope = f"a = {' '.join(map(str, places))}"
    yield every("l1 is the line through the outer agents", f"{scope}; all real reports", proofs)
    yield for_all(
        "the bound and the worst ratio found for l1 are both that ratio",
        f"{scope} 0",
        [*places, Fraction(0)],
        lambda p: (
            leverage_bound([0, p, 1])
            == worst_case(l1, [0, p, 1], steps=200).ratio
            == 1 + p**2 + (1 - p) ** 2
        ),
        explain=lambda p: (
            f"At a = {p} the bound is {leverage_bound([0, p, 1])}. "
            + words.worst_found(l1, [0, p, 1], 200)
        ),
    )
    yield aside(equal("the leverage bound", "two agents at x = 0 0", leverage_bound([0, 0]), 2))
