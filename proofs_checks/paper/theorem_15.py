"""Theorem 15: for some points, no strategyproof mechanism is better than 2-efficient."""

from exactsp import brown_mood, grh, l1, leverage_bound, ols, rss_ratio, tukey, worst_case
from exactsp.claims import Depth, Findings, aside, claim, equal, for_all, needs, reworded
from proofs_checks.support import words
from proofs_checks.support.algebra import identity


@claim(
    "theorem-15",
    "For n >= 4 there are points where no strategyproof mechanism beats a ratio of 2.",
    erratum="The proof passes over an infinite upper influence bound, where any Y > 0 serves.",
    summary=(
        "At some points no strategyproof mechanism beats twice the least RSS",
        "No SP rule is below 2-efficient",
    ),
    printed_in="Section 5",
)
def check(depth: Depth) -> Findings:
    import sympy

    n, far, y, slope, intercept, i = sympy.symbols("n X Y slope intercept i")
    near = sympy.summation(sympy.expand((slope * i + intercept) ** 2), (i, 1, n))
    loss = near + (y - slope * far - intercept) ** 2
    free = loss.subs(sympy.solve([loss.diff(slope), loss.diff(intercept)], [slope, intercept]))
    pinned = near.subs(intercept, y - slope * far)
    pinned = pinned.subs(slope, sympy.solve(pinned.diff(slope), slope)[0])
    t = (n**3 - n) / (2 * (1 + 3 * n + 2 * n**2 + 6 * far**2 - 6 * far * n - 6 * far))
    printed = (n**3 - n) / (2 + 5 * n + 4 * n**2 + n**3 - 12 * far - 12 * n * far + 12 * far**2)
    scope = "all n, X and Y for which the denominators are not zero"
    yield identity("the least RSS is the printed f_0", scope, free, y**2 * printed)
    yield identity("f_0 is Y^2 T / (T + 1)", scope, printed, t / (t + 1))
    yield identity("the least RSS through (X, Y) is Y^2 T", scope, pinned, y**2 * t)
    root = (n + 1) / 2 + (n - 1) * sympy.sqrt((n + 1) / 12)
    balanced = identity(f"T = 1 at X = {root}", "all n from 2 up", t.subs(far, root), 1)
    yield reworded(balanced, statement="T = 1 at X = (n + 1)/2 + (n - 1) sqrt(3n + 3)/6")
    yield identity("for n = 3, X is 2 + 2/sqrt(3)", "n = 3", root.subs(n, 3), 2 + 2 / sympy.sqrt(3))
    x = [*range(1, 12), 16]
    scope = "n = 11, where X = 16 is rational"
    yield equal("the leverage bound", scope, leverage_bound(x), 2)
    yield for_all(
        "the mechanism has data with a ratio of 2 or more",
        scope,
        [l1, brown_mood, tukey],
        lambda rule: worst_case(rule, x, steps=depth.pick(0, 1000)).ratio >= 2,
        explain=lambda rule: words.worst_found(rule, x, depth.pick(0, 1000)),
    )
    dictator = for_all(
        "a line that always passes through the far agent has a ratio of 2 or more",
        f"{scope}; Y = 1",
        [grh(sets=[range(11), [11]], ranks=[k, 1]) for k in range(1, 12)],
        lambda rule: rss_ratio(rule, x, [0] * 11 + [1]) >= 2,
        explain=lambda rule: f"The ratio of {rule} is {rss_ratio(rule, x, [0] * 11 + [1])}.",
    )
    yield aside(dictator, "an infinite influence bound")
    honest = for_all(
        "the mechanism has data with a ratio of 2 or more",
        f"{scope}; least squares has ratio 1 by definition",
        [ols],
        lambda rule: worst_case(rule, x, steps=0).ratio >= 2,
        explain=lambda rule: words.worst_found(rule, x, 0),
    )
    yield needs("strategyproofness", honest)
