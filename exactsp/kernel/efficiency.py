"""Bounds on the ratio of a mechanism's squared loss to the least.

Split the residuals e into u, the outcomes of their own least-squares fit, and the rest r. The
squared loss is |u|^2 + |r|^2 and the least is |r|^2. A *sector* is the cone over some corners, as
many as u has dimensions. Proofs start from the orthants, and cut sectors in two.
"""

from collections import defaultdict
from collections.abc import Callable
from fractions import Fraction
from itertools import permutations, product
from math import inf
from typing import Any

from .budget import paid, spend
from .formula import TRUE, Formula, Linear, combine, constant, dot, height, minus, variable
from .mechanisms import ONE, ZERO, Run, define, loss_slopes, ranked_sets
from .reading import InvalidError, Point, fields, integer, items, number, numbers, tag, word
from .sign_rules import Matcher
from .squares import Vector, least_loss, leverages, outcome_basis
from .steps import refute

Sector = list[Vector]


def _check(holds: bool, what: str) -> None:
    if not holds:
        raise InvalidError(f"it is not true that {what}")


def _heights(x: list[Point], plane: Any) -> Vector:
    coefficients = numbers(plane, len(x[0]) + 1)
    return [dot(coefficients, [*point, ONE]) for point in x]


def require_reached(x: list[Point], y: Any, plane: Any, bound: Any) -> None:
    """This hyperplane's ratio on the reports y is at least the bound. 0/0 counts as 1."""
    e = [s - t for s, t in zip(numbers(y), _heights(x, plane), strict=True)]
    loss, least = dot(e, e), least_loss(outcome_basis(x), e)
    ratio = loss / least if least else inf if loss else ONE
    _check(ratio >= (inf if bound == "inf" else number(bound)), "the data reach the lower bound")


def require_efficient(spec: Any, run: Run, bound: Fraction, proof: Any) -> None:
    """The ratio is at most the bound for all real reports."""
    plane = define(spec, run)  # this also checks the mechanism's options and preconditions
    _check(bound >= 1, "the upper bound is at least 1")
    method = tag(proof, "by", ("leverage", "signs", "tangents"))
    if method == "leverage":
        fields(proof, "by")
        _check(bound >= general_bound(spec, run.x), "the leverages give the upper bound")
    elif method == "signs":
        _by_signs(run.x, bound, _excluder(spec, run), fields(proof, "by", "tree")[1])
    else:
        _, sectors, tangents, nodes, steps = fields(
            proof, "by", "sectors", "tangents", "nodes", "steps"
        )
        require_excess(run, plane, bound, sectors, tangents)
        refute(run.f, nodes, steps)


def general_bound(spec: Any, x: list[Point]) -> Fraction:
    """For L1 with weights w: |u|^2 = u . e <= |u| max(sqrt(h)/w) sum w|e|, and by optimality
    sum w|e| <= sum w|r| <= |w| |r|. A quantile takes its lesser slope first and its greater last.
    """
    if spec["name"] == "ols":
        return ONE
    slopes = [sorted([-low, high]) for low, high in loss_slopes(spec, x) or [(ZERO, ZERO)]]
    lesser, greater = map(list, zip(*slopes, strict=True))
    _check(min(lesser) > 0, "the mechanism is a plain L1 or quantile fit with positive weights")
    worst: Fraction = max(paid(h / w**2) for h, w in zip(leverages(x), lesser, strict=True))
    return 1 + worst * dot(greater, greater)


def orthants(x: list[Point]) -> list[Sector]:
    basis = outcome_basis(x)
    spend(2 ** len(basis) * (len(basis) + 5))
    return list(map(list, product(*((q, [-s for s in q]) for q, _ in basis))))


def halves(sector: Sector, j: Any, k: Any, weight: Any) -> list[Sector]:
    """Cut the edge between corners j and k at a positive combination. The halves cover it."""
    j, k = (integer(m, 0, len(sector) - 1) for m in (j, k))
    _check((w := number(weight)) > 0, "a cut is inside its edge")
    cut = [paid(s + w * t) for s, t in zip(sector[j], sector[k], strict=True)]
    spend(5 * len(cut))
    return [[*sector[:m], cut, *sector[m + 1 :]] for m in (j, k)]


def _excluder(spec: Any, run: Run) -> Callable[[dict[int, int], Any], bool]:
    """A test, given a hint, that the mechanism never leaves residuals with these strict signs."""
    if spec["name"] == "sign_rule":
        matching = Matcher(spec["patterns"])
        return lambda signs, hint: integer(hint, 0, 0) == matching(signs.items())
    slopes, ranked = loss_slopes(spec, run.x), ranked_sets(spec, run)

    def loss_falls(signs: dict[int, int], direction: Any) -> bool:
        """Moving the fit in this direction lowers the loss, whatever the other residuals are."""
        rise = _heights(run.x, direction)
        sides = (signs.get(i) or (-1 if v > 0 else 1) for i, v in enumerate(rise))
        return dot([slopes[i][side > 0] for i, side in enumerate(sides)], rise) > 0

    def rank_is_off(signs: dict[int, int], which: Any) -> bool:
        members, k = ranked[integer(which, 0, len(ranked) - 1)]
        seen = [factor * signs.get(i, 0) for i, factor in members.items()]
        return seen.count(-1) >= k or seen.count(1) > len(members) - k

    _check(bool(slopes or ranked), "the mechanism is a plain L1, quantile or GRH fit")
    return loss_falls if slopes else rank_is_off


def _by_signs(
    x: list[Point], bound: Fraction, excludes: Callable[[dict[int, int], Any], bool], tree: Any
) -> None:
    """Cases on u's sector, and on whether an agent's residual has u's strict sign, or else 0.

    Agents marked 0 add nothing positive to |u|^2 = u . e. So if they hold a share 1/bound of
    |u|^2, then |u|^2 <= (1 - 1/bound) |e|^2 by Cauchy-Schwarz, which is the bound.
    """
    cases: list[tuple[Sector, dict[int, int]]] = [(sector, {}) for sector in orthants(x)]
    for position, step in enumerate(items(tree)):
        _check(bool(cases), f"a case is left for step {position}")
        sector, signs = cases.pop()
        spend(10 + 3 * len(x))
        rule = word(items(step, least=1)[0], ("cut", "agent", "excluded", "within"))
        if rule == "cut":
            cases += [(half, signs) for half in halves(sector, *items(step, 4)[1:])]
        elif rule == "agent":
            i = integer(items(step, 2)[1], 0, len(x) - 1)
            sides = {1 if corner[i] > 0 else -1 for corner in sector if corner[i]}
            _check(len(sides) == 1, f"u has one sign at the agent of step {position}")
            cases += [(sector, signs | {i: sign}) for sign in (0, *sides)]
        elif rule == "excluded":
            _check(excludes(signs, items(step, 2)[1]), f"the case of step {position} is impossible")
        else:
            items(step, 1)
            factors = [bound - 1 if signs.get(i) == 0 else -ONE for i in range(len(x))]
            scaled = [[paid(c * s) for c, s in zip(factors, p, strict=True)] for p in sector]
            form = [[dot(p, q) for q in sector] for p in scaled]
            _check(copositive(form), f"the case of step {position} is within the bound")
    _check(not cases, "the cases cover all data")


def copositive(form: list[Vector]) -> bool:
    """Enough for z' form z >= 0 where z >= 0: positive cross terms may be kept, or dropped."""
    rows = enumerate(form)
    dropped = [[c if j == k else min(c, ZERO) for k, c in enumerate(row)] for j, row in rows]
    return _semidefinite(dropped) or _semidefinite(form)


def _semidefinite(form: list[Vector]) -> bool:
    while form:
        (pivot, *top), *rest = form
        if pivot < 0 or (pivot == 0 and any(top)):
            return False
        spend(4 * len(top) ** 2)
        form = [
            [paid(s - first * t / (pivot or 1)) for s, t in zip(row, top, strict=True)]
            for first, *row in rest
        ]
    return True


def require_excess(
    run: Run, plane: list[Linear], bound: Fraction, sectors: Any, tangents: Any
) -> None:
    """Require linear consequences of a fault, or of |u| > s, where s = sqrt(bound - 1) |r|."""
    f, x, s = run.f, run.x, variable("s")
    e = [minus(y, height(plane, point)) for y, point in zip(run.y, x, strict=True)]
    basis = outcome_basis(x)
    for a in (numbers(tangent, len(x)) for tangent in items(tangents)):
        _check(dot(a, a) <= bound - 1, "a tangent is short enough")
        _check(not any(dot(a, q) for q, _ in basis), "a tangent is orthogonal to all outcomes")
        f.required.append(f.le(combine(zip(a, run.y, strict=True)), s))  # a . y = a . r <= s
    cases, reached = [(sector, TRUE) for sector in orthants(x)], []
    for step in items(sectors):
        _check(bool(cases), "a case is left for each sector")
        sector, before = cases.pop()
        t = _heights(x, items(step, least=1)[0])
        beyond = all(dot(t, p) > 0 and dot(t, p) ** 2 >= dot(p, p) for p in sector)
        _check(beyond, "t . u >= |u| throughout a sector")
        here = f.all([before, f.lt(s, combine(zip(t, e, strict=True)))])  # t . e = t . u > s
        if len(step) == 1:
            reached.append(here)
        else:
            cases += [(half, here) for half in halves(sector, *items(step, 4)[1:])]
    _check(not cases, "the sectors cover all data")
    f.required.append(f.any([*reached, *f.faults]))


def require_unbeaten(x: list[Point], bound: Fraction, proof: Any) -> None:
    """No strategyproof mechanism has a worst ratio below the bound."""
    if tag(proof, "by", ("leverage", "profiles")) == "leverage":
        fields(proof, "by")
        pivotal = any(bound * max(h, 1 - h) <= 1 for h in leverages(x))
        _check(pivotal, "an agent's leverage gives the bound on all mechanisms")
    else:
        _, profiles, nodes, steps = fields(proof, "by", "profiles", "nodes", "steps")
        refute(efficient_mechanism(x, bound, profiles), nodes, steps)


def efficient_mechanism(x: list[Point], bound: Fraction, profiles: Any) -> Formula:
    """What a strategyproof mechanism within the bound would meet on finitely many profiles."""
    f, basis, rivals = Formula(), outcome_basis(x), defaultdict(list)
    for reports, tangents in (items(profile, 2) for profile in items(profiles)):
        y, plane = numbers(reports, len(x)), [f.fresh() for _ in range(len(x[0]) + 1)]
        outcomes, room = [height(plane, point) for point in x], (bound - 1) * least_loss(basis, y)
        for direction, limit in (items(tangent, 2) for tangent in items(tangents)):
            t, most = _heights(x, direction), number(limit)
            _check(most >= 0 and most**2 >= dot(t, t) * room, "a tangent is outside its ball")
            along = combine(zip(t, outcomes, strict=True))
            f.required.append(f.le(along, constant(dot(t, y) + most)))
        spend(2 * len(x) ** 2)
        for i, outcome in enumerate(outcomes):
            rivals[i, *reports[:i], *reports[i + 1 :]].append((constant(y[i]), outcome))
    for options in rivals.values():
        for (peak, old), (_, new) in permutations(options, 2):
            f.required.append(f.any([f.le(peak, old), f.le(new, old)]))
            f.required.append(f.any([f.le(old, peak), f.le(old, new)]))
    return f
