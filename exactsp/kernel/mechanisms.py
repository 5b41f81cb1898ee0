"""What each mechanism's name means.

A definition takes the points and the reports and returns the coefficients, requiring of the
formula whatever pins them down. It first checks the preconditions under which an output exists,
because conditions that nothing meets would prove anything.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations, pairwise
from typing import Any

from .budget import foresee, paid, spend
from .formula import Branch, Formula, Linear, combine, constant, dot, height, minus
from .reading import (
    InvalidError,
    Point,
    agents,
    fields,
    integer,
    items,
    number,
    numbers,
    points,
    refuse,
    tag,
    word,
)
from .sign_rules import sign_rule
from .squares import leverage_weights
from .steps import linear

Plane = list[Linear]
#: Agents, each with a factor 1 or -1 for her residual, and the rank among those that is zero.
Ranked = tuple[dict[int, int], int]
ZERO, ONE = Fraction(0), Fraction(1)


@dataclass(frozen=True)
class Run:
    """One run of a mechanism. `hints` are vectors that may witness a precondition."""

    f: Formula
    x: list[Point]
    y: list[Linear]
    hints: list[list[Fraction]]


def define(spec: Any, run: Run) -> Plane:
    name = tag(spec, "name", DEFINITIONS)
    definition, options = DEFINITIONS[name]
    spend(len(run.x) * (len(run.x[0]) + 1) + len(run.hints))
    return definition(run, *fields(spec, "name", *options)[1:])


def disjoint_sets(value: Any, n: int) -> list[list[int]]:
    sets = [agents(members, n) for members in items(value, least=1)]
    agents([i for members in sets for i in members], n)
    return sets


def require_separable(run: Run, sets: list[list[int]]) -> None:
    """Some hint must be positive on one side of each split of the sets, negative on the other."""
    found = set()
    for plane in (hint for hint in run.hints if len(hint) == len(run.x[0]) + 1):
        heights = [[dot(plane, [*run.x[i], ONE]) for i in members] for members in sets]
        if all(min(h) > 0 or max(h) < 0 for h in heights):
            found.add(tuple(t for t, h in enumerate(heights) if h[0] * heights[0][0] < 0))
    for size in range(1, len(sets)):
        for side in combinations(range(1, len(sets)), size):
            if side not in found:
                raise InvalidError(f"no hint separates the sets {list(side)} from the others")


def _grh(run: Run, sets: Any, ranks: Any) -> Plane:
    sets = disjoint_sets(items(sets, len(run.x[0]) + 1), len(run.x))
    require_separable(run, sets)
    pairs = zip(sets, items(ranks, len(sets)), strict=True)
    return _ranked(run, [(dict.fromkeys(s, 1), integer(k, 1, len(s))) for s, k in pairs])


def _ranked(run: Run, sets: list[Ranked]) -> Plane:
    """In each set, the residual of the given rank is zero."""
    f = run.f
    b = [f.fresh() for _ in range(len(run.x[0]) + 1)]
    roles: dict[str, list[Linear]] = {"b": b, "below": [], "above": []}
    for t, (members, k) in enumerate(sets):
        residuals = [
            minus(run.y[i], height(b, run.x[i])) if s > 0 else minus(height(b, run.x[i]), run.y[i])
            for i, s in members.items()
        ]
        what = f"the residual of rank {k} in set {t} is zero"
        roles["below"] += f.tally(k, [f.le(r, {}) for r in residuals], what)
        roles["above"] += f.tally(len(members) - k + 1, [f.le({}, r) for r in residuals], what)
    f.roles.append(roles)
    return b


def _line_sets(run: Run, thirds: bool) -> tuple[list[list[int]], list[int]]:
    """The most even halves or the nearest outer thirds, and the ranks of their left medians."""
    x, n = _abscissas(run), len(run.x)
    order = sorted(range(n), key=lambda i: x[i])
    cuts = [c for c, (i, j) in enumerate(pairwise(order), 1) if x[i] < x[j]]
    if not cuts:
        raise InvalidError("all x are equal")
    left = right = min(cuts, key=lambda c: (abs(2 * c - n), -c))
    if thirds:
        left = min(cuts, key=lambda c: (abs(3 * c - n), c))
        right = min(cuts, key=lambda c: (abs(3 * c - 2 * n), -c))
    sets = [sorted(order[:left]), sorted(order[right:])]
    return sets, [(len(members) + 1) // 2 for members in sets]


def _catline_sets(run: Run) -> list[Ranked]:
    """Left medians: without the right third, without the left, and of left against right."""
    left, right = (dict.fromkeys(s, 1) for s in _line_sets(run, thirds=True)[0])
    sets = [{i: 1 for i in range(len(run.x)) if i not in outer} for outer in (right, left)]
    return [(s, (len(s) + 1) // 2) for s in (*sets, left | dict.fromkeys(right, -1))]


def ranked_sets(spec: Any, run: Run) -> list[Ranked]:
    """The sets of a GRH fit or a catline that `define` has accepted. Otherwise empty."""
    if spec["name"] == "catline":
        return _catline_sets(run)
    sets, ranks = (spec["sets"], spec["ranks"]) if spec["name"] == "grh" else ([], [])
    if spec["name"] in ("brown_mood", "tukey"):
        sets, ranks = _line_sets(run, spec["name"] == "tukey")
    return [(dict.fromkeys(s, 1), k) for s, k in zip(sets, ranks, strict=True)]


def loss_slopes(spec: Any, x: list[Point]) -> list[tuple[Fraction, Fraction]]:
    """Each agent's (low, high) in an accepted `_erm` that has no other terms. Otherwise empty."""
    if spec["name"] == "leverage_l1":
        return [(-w, w) for w in numbers(leverage_weights(x))]
    if spec["name"] not in ("l1", "quantile") or spec["regularizer"] or spec["constraints"]:
        return []
    low, high = (number(spec["q"]) - 1, number(spec["q"])) if "q" in spec else (-ONE, ONE)
    return [(paid(low * w), paid(high * w)) for w in numbers(spec["weights"])]


def _quantile(run: Run, q: Any, weights: Any, regularizer: Any, constraints: Any) -> Plane:
    if not 0 <= number(q) <= 1:
        raise InvalidError("q is not between 0 and 1")
    return _erm(run, weights, regularizer, constraints, (number(q) - 1, number(q)))


def _erm(
    run: Run,
    weights: Any,
    regularizer: Any,
    constraints: Any,
    slopes: tuple[Fraction, Fraction] = (-ONE, ONE),
) -> Plane:
    """The least-norm minimizer, by its optimality conditions.

    Each loss term is a row (a, target, low, high): with r = target - a . b, it costs high * r for
    r > 0 and low * r for r < 0, and None forbids that side. The multipliers u show that b is a
    minimizer, and v, the direction in which u turns under a vanishing ridge, that it is the least.
    """
    f, size = run.f, len(run.x[0]) + 1
    rows: list[tuple[Point, Linear, Fraction | None, Fraction | None]] = [
        ([*point, ONE], target, slopes[0] * w, slopes[1] * w)
        for point, target, w in zip(run.x, run.y, _weights(weights, len(run.x)), strict=True)
    ]
    tilt, ridge = [ZERO] * size, [ZERO] * size
    for term in items(regularizer):
        kind = tag(term, "name", ("absolute", "linear", "ridge"))
        if kind == "absolute":
            _, a, target, weight = fields(term, "name", "coefficients", "target", "weight")
            (w,) = _weights([weight], 1)
            rows.append((numbers(a, size), constant(number(target)), -w, w))
        elif kind == "linear":
            more = numbers(fields(term, "name", "coefficients")[1], size)
            tilt = [paid(s + t) for s, t in zip(tilt, more, strict=True)]
        else:
            more = _weights(fields(term, "name", "weights")[1], size)
            ridge = [paid(s + t) for s, t in zip(ridge, more, strict=True)]
    for constraint in items(constraints):
        a, relation, limit = items(constraint, 3)
        sides = {"<=": (None, ZERO), ">=": (ZERO, None), "==": (None, None)}
        rows.append((numbers(a, size), constant(number(limit)), *sides[word(relation, sides)]))

    def has_minimum(b: list[Fraction], u: list[Fraction]) -> bool:
        """b meets the constraints, and u bounds the objective from below, whatever the reports."""
        spend(len(rows) * size)
        for (a, target, low, high), m in zip(rows, u, strict=True):
            r = target.get("", ZERO) - dot(a, b) if None in (low, high) else ZERO
            if (r > 0 if high is None else m > high) or (r < 0 if low is None else m < low):
                return False
        return all(ridge[k] or dot(u, [row[0][k] for row in rows]) == tilt[k] for k in range(size))

    hints = [[ZERO] * (size + len(rows)), *run.hints]
    if not any(has_minimum(h[:size], h[size:]) for h in hints if len(h) == size + len(rows)):
        raise InvalidError("no hint shows that the objective has a minimum")
    b = [f.fresh() for _ in range(size)]
    u, v = [f.fresh() for _ in rows], [f.fresh() for _ in rows]
    for j, (a, target, low, high) in enumerate(rows):
        r = minus(target, combine(zip(a, b, strict=True)))
        for side, slope in ((1, high), (-1, low)):
            on_side = f.lt({}, combine([(side, r)]))
            if slope is None:
                f.require(-on_side, f"the constraint in row {j} holds")
                continue
            room, turn = combine([(side, constant(slope)), (-side, u[j])]), combine([(side, v[j])])
            parts = [
                f.le({}, room),
                f.any([-on_side, f.all([f.le(room, {}), f.le({}, turn)])]),
                f.any([f.lt({}, room), f.le(turn, {})]),
            ]
            f.require(f.all(parts), f"the multipliers of row {j} suit its residual")
    for k in range(size):
        column = [row[0][k] for row in rows]
        gradient = combine([(1, constant(tilt[k])), (2 * ridge[k], b[k])])
        f.require(f.eq(combine(zip(column, u, strict=True)), gradient), "the fit is a minimizer")
        if not ridge[k]:
            f.require(f.eq(combine(zip(column, v, strict=True)), b[k]), "the fit has least norm")
    f.roles.append({"b": b, "u": u, "v": v})
    return b


def _weights(value: Any, length: int) -> list[Fraction]:
    weights = numbers(value, length)
    if min(weights) < 0:
        raise InvalidError("a weight is negative")
    return weights


def _abscissas(run: Run) -> list[Fraction]:
    if len(run.x[0]) != 1:
        raise InvalidError("the mechanism needs d = 1")
    return [point[0] for point in run.x]


def _slopes(run: Run, i: int, others: Any) -> list[Linear]:
    """The slopes from agent i to those of the others who stand at another x."""
    gaps = ((j, paid(run.x[j][0] - run.x[i][0])) for j in others)
    return [combine([(1 / gap, run.y[j]), (-1 / gap, run.y[i])]) for j, gap in gaps if gap]


def _offsets(run: Run, slope: Linear, members: Any) -> list[Linear]:
    return [combine([(1, run.y[i]), (-run.x[i][0], slope)]) for i in members]


def _median_rank(size: int, side: Any) -> int:
    return (size + 1) // 2 if word(side, ("left", "right")) == "left" else size // 2 + 1


def _crm(run: Run, sources: Any, targets: Any, inner: Any, outer: Any, intercept: Any) -> Plane:
    """Clockwise angles order as the pairs (the target is to the right, slope)."""
    f, x = run.f, _abscissas(run)
    sources, targets = sorted(agents(sources, len(x))), agents(targets, len(x))
    if len({x[i] for i in sources + targets}) < len({*sources, *targets}):
        raise InvalidError("two agents have the same x")

    def median_angle(left: int, right: int, side: Any) -> tuple[bool, int]:
        """Of so many leftward and rightward angles: is the median rightward, and its rank there."""
        if left + right == 0:
            raise InvalidError("a source has no target but herself")
        k = _median_rank(left + right, side)
        return (False, k) if k <= left else (True, k - left)

    foresee(8 * len(sources) * (len(targets) - 1))
    medians: tuple[dict[int, Linear], dict[int, Linear]] = {}, {}
    for i in sources:
        sides = [_slopes(run, i, [j for j in targets if (x[j] > x[i]) == s]) for s in (False, True)]
        rightward, k = median_angle(len(sides[0]), len(sides[1]), inner)
        medians[rightward][i] = f.kth(k, sides[rightward])
    rightward, k = median_angle(len(medians[0]), len(medians[1]), outer)
    rivals = medians[rightward]
    slope = f.kth(k, list(rivals.values()))
    if word(intercept, ("directing", "left", "right")) != "directing":
        return [slope, f.kth(_median_rank(len(sources), intercept), _offsets(run, slope, sources))]
    *earlier, (_, last) = zip(rivals.values(), _offsets(run, slope, rivals), strict=True)
    nodes: list[Branch] = [[last]]
    for angle, offset in reversed(earlier):  # the first source with the directing angle directs
        nodes += [[offset], (f.eq(angle, slope), len(nodes), len(nodes) - 1)]
    return [slope, *f.cases(nodes)]


def _median_of_slopes(run: Run, repeated: bool) -> Plane:
    """Theil-Sen or Siegel's line, with the statistician's median: the mean of the middle two."""

    def middle(values: list[Linear]) -> Linear:
        ranks = sorted({_median_rank(len(values), side) for side in ("left", "right")})
        return combine((ONE / len(ranks), run.f.kth(k, values)) for k in ranks)

    everyone = range(len(run.x))
    if len(set(_abscissas(run))) < 2:
        raise InvalidError("all x are equal")
    foresee(8 * len(run.x) * (others := len(set(_abscissas(run))) - 1))
    if all(y.keys() - {""} for y in run.y):  # a median of m unknown values costs over 40 m^2 steps
        foresee(8 * len(run.x) * others**2 * (1 if repeated else len(run.x) // 4))
    if repeated:
        slope = middle([middle(_slopes(run, i, everyone)) for i in everyone])
    else:
        slope = middle([s for i in everyone for s in _slopes(run, i, range(i))])
    return [slope, middle(_offsets(run, slope, everyone))]


def _ols(run: Run) -> Plane:
    """Gauss-Jordan on the normal equations. A zero pivot means that they are singular."""
    columns = [list(column) for column in zip(*([*point, ONE] for point in run.x), strict=True)]
    foresee(len(columns) ** 2 * (len(columns) + len(run.x)))
    gram = [[dot(a, b) for b in columns] for a in columns]
    b = [combine(zip(column, run.y, strict=True)) for column in columns]
    for k in range(len(b)):
        if gram[k][k] == 0:
            raise InvalidError("the points lie in one hyperplane")
        for j in set(range(len(b))) - {k}:
            factor = gram[j][k] / gram[k][k]
            gram[j] = [paid(s - factor * t) for s, t in zip(gram[j], gram[k], strict=True)]
            b[j] = combine([(1, b[j]), (-factor, b[k])])
    return [combine([(1 / gram[k][k], b[k])]) for k in range(len(b))]


def _generalized_median(run: Run, phantoms: Any) -> Plane:
    """The left median of the reports and the phantoms."""
    values = run.y + [constant(number(p)) for p in items(phantoms) if p not in ("inf", "-inf")]
    k = _median_rank(len(run.y) + len(phantoms), "left") - phantoms.count("-inf")
    if run.x[0] or not 1 <= k <= len(values):
        raise InvalidError("a generalized median needs d = 0 and a finite value")
    return [run.f.kth(k, values)]


def _impartial(run: Run, g: Any, c: Any) -> Plane:
    """The additive family, with g_i(y) = y times the vector g[i]."""
    d = len(run.x[0])
    g = [numbers(row, d) for row in items(g, len(run.x))]
    slopes = [combine((row[k], y) for row, y in zip(g, run.y, strict=True)) for k in range(d)]
    own = combine((dot(row, point), y) for row, point, y in zip(g, run.x, run.y, strict=True))
    return [*slopes, minus(constant(number(c)), own)]


def _constant(run: Run, coefficients: Any) -> Plane:
    return [constant(c) for c in numbers(coefficients, len(run.x[0]) + 1)]


def _with_phantoms(run: Run, mechanism: Any, phantoms: Any) -> Plane:
    rows = [numbers(row, len(run.x[0]) + 1) for row in items(phantoms)]
    x, y = run.x + [row[:-1] for row in rows], run.y + [constant(row[-1]) for row in rows]
    return define(mechanism, Run(run.f, x, y, run.hints))


def _program(run: Run, label: Any, at: Any, steps: Any, output: Any, fault: Any) -> Plane:
    """A traced function, valid at the points `at` alone. It has no output where 0 < `fault`."""
    if not isinstance(label, str):
        refuse("a label", label)
    if points(at) != run.x:
        raise InvalidError("the program was traced at other points")
    value = straight_line(run.f, run.y, steps, run.hints)
    run.f.faults.append(run.f.lt({}, value(fault)))
    return [value(form) for form in items(output, len(run.x[0]) + 1)]


def straight_line(
    f: Formula, given: list[Linear], steps: Any, hints: list[Point]
) -> Callable[[Any], Linear]:
    """Run the steps, and return what evaluates a form afterwards.

    Values are numbered: those that are given first, then what each step yields.
    """
    values = {"": constant(1)} | {str(i): y for i, y in enumerate(given)}

    def value(form: Any) -> Linear:
        if not linear(form).keys() <= values.keys():
            refuse("a combination of earlier values", form)
        return combine((c, values[name]) for name, c in linear(form).items())

    def branch(node: Any, earlier: list[Branch]) -> Branch:
        relations = {"<": f.lt, "<=": f.le, "==": f.eq}
        if word(items(node, least=1)[0], ["leaf", *relations]) == "leaf":
            return list(map(value, items(items(node, 2)[1], len(earlier[0]) if earlier else None)))
        yes, no = (integer(k, 0, len(earlier) - 1) for k in items(node, 4)[2:])
        return relations[node[0]](value(node[1]), {}), yes, no

    for step in items(steps):
        kind = word(items(step, least=1)[0], ("kth", "cases", "call"))
        if kind == "kth":
            _, k, forms = items(step, 3)
            results = [f.kth(integer(k, 1, len(items(forms))), list(map(value, forms)))]
        elif kind == "cases":
            nodes: list[Branch] = []
            for node in items(items(step, 2)[1], least=1):
                nodes.append(branch(node, nodes))
            results = f.cases(nodes)
        else:
            _, spec, where, forms = items(step, 4)
            tag(spec, "name", _CALLABLE)
            inputs = list(map(value, items(forms, len(points(where)))))
            results = define(spec, Run(f, points(where), inputs, hints))
        values.update({str(len(values) - 1 + j): result for j, result in enumerate(results)})
    return value


def _table(run: Run, label: Any, rows: Any) -> Plane:
    """A function known only by its outputs on some profiles. It serves counterexamples alone."""
    if not isinstance(label, str):
        refuse("a label", label)
    for profile, output in (items(row, 2) for row in items(rows)):
        if run.f.values is not None and run.y == list(map(constant, numbers(profile))):
            return _constant(run, output)
    raise InvalidError("the table has no row for these reports")


_CALLABLE = ("grh", "brown_mood", "tukey", "catline", "sign_rule", "l1", "leverage_l1", "quantile")
_ERM = ("weights", "regularizer", "constraints")
DEFINITIONS: dict[str, tuple[Callable[..., Plane], tuple[str, ...]]] = {
    "l1": (_erm, _ERM),
    "leverage_l1": (lambda run: _erm(run, leverage_weights(run.x), [], []), ()),
    "quantile": (_quantile, ("q", *_ERM)),
    "grh": (_grh, ("sets", "ranks")),
    "brown_mood": (lambda run: _grh(run, *_line_sets(run, thirds=False)), ()),
    "tukey": (lambda run: _grh(run, *_line_sets(run, thirds=True)), ()),
    "catline": (lambda run: _ranked(run, _catline_sets(run)), ()),
    "sign_rule": (lambda run, patterns: sign_rule(run.f, run.x, run.y, patterns), ("patterns",)),
    "crm": (_crm, ("sources", "targets", "inner", "outer", "intercept")),
    "generalized_median": (_generalized_median, ("phantoms",)),
    "impartial": (_impartial, ("g", "c")),
    "constant": (_constant, ("coefficients",)),
    "with_phantoms": (_with_phantoms, ("mechanism", "points")),
    "ols": (_ols, ()),
    "theil_sen": (lambda run: _median_of_slopes(run, repeated=False), ()),
    "repeated_median": (lambda run: _median_of_slopes(run, repeated=True), ()),
    "program": (_program, ("label", "points", "steps", "output", "fault")),
    "table": (_table, ("label", "rows")),
}
