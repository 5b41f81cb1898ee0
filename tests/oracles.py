"""Brute force for the tests, and a generator of small piecewise-linear mechanisms."""

from fractions import Fraction
from itertools import product

from exactsp.geometry.linalg import ZERO, dot, null_space, solve, to_fractions, to_q, to_qs


def heights(plane, x):
    return [sum(b * c for b, c in zip(plane, (*point, 1), strict=True)) for point in x]


def least_norm_erm(rows, linear, ridge):
    """Rows are (a, target, low, high). Try every sign pattern of the residuals."""
    size = len(linear)

    def score(b):
        total = sum(c * v + w * v * v for c, w, v in zip(linear, ridge, b, strict=True))
        for a, target, low, high in rows:
            r = target - sum(s * t for s, t in zip(a, b, strict=True))
            slope = 0 if r == 0 else high if r > 0 else low
            if slope is None:
                return (1,)
            total += slope * r
        return 0, total, sum(v * v for v in b), b

    candidates = []
    for pattern in product(*(["zero", *{s for s in row[2:] if s is not None}] for row in rows)):
        zero = [row for row, slope in zip(rows, pattern, strict=True) if slope == "zero"]
        pulls = [
            (row[0], slope) for row, slope in zip(rows, pattern, strict=True) if slope != "zero"
        ]
        system, targets = [to_qs(row[0]) for row in zero], to_qs(row[1] for row in zero)
        gradient = to_qs(linear[k] - sum(a[k] * slope for a, slope in pulls) for k in range(size))
        for v in null_space(system, size):  # stationary along the face
            system.append([2 * to_q(w) * e for w, e in zip(ridge, v, strict=True)])
            targets.append(-dot(v, gradient))
        free = null_space(system, size)
        if (b := solve(system + free, targets + [ZERO] * len(free), size)) is not None:
            candidates.append(to_fractions(b))
    return min(map(score, candidates))[-1]


def may_gain(model, peak, old, new):
    if model == "symmetric":
        return abs(new - peak) < abs(old - peak)
    return (peak - old) * (new - old) > 0


def may_accept(model, peak, old, new):
    if model == "symmetric":
        return abs(new - peak) <= abs(old - peak)
    return old == new or (old != peak if model == "weak" else may_gain(model, peak, old, new))


def is_violation(name, model, truth, reports, old, new):
    liars = [i for i in range(len(truth)) if truth[i] != reports[i]]
    moves = list(zip(truth, old, new, strict=True))
    if name == "gsp":
        willing = all(may_accept(model, *moves[i]) for i in liars)
        return bool(liars) and willing and any(may_gain(model, *move) for move in moves)
    if len(liars) != 1:
        return False
    (i,) = liars
    if name == "sp":
        return may_gain(model, *moves[i])
    return old[i] != new[i] if name == "impartial" else old[i] == new[i] and old != new


def plain_sweep(rule, x, values, name, model):
    """Every pair of profiles. The witness is the one that `sweep` promises."""
    table = {y: heights(rule(x, y), x) for y in product(sorted(values), repeat=len(x))}
    for asked in ["sp", "gsp"] if name == "gsp" else [name]:
        for y, old in table.items():
            found = [z for z, new in table.items() if is_violation(asked, model, y, z, old, new)]
            if found:
                return y, min(found, key=lambda z: sum(a != b for a, b in zip(y, z, strict=True)))
    return None


def random_function(random, n, d):
    """A mechanism as a user might write it, and its source."""

    def term(depth):
        if depth == 0:
            return random.choice([*(f"y[{i}]" for i in range(n)), f"F({random.randint(-1, 2)})"])
        a, b, c = (term(random.randrange(depth)) for _ in range(3))
        relation = random.choice(["<", "<=", "==", "!=", ">", ">="])
        return random.choice(
            [
                f"min({a}, {b})",
                f"max([{a}, {b}, {c}])",
                f"sorted([{a}, {b}, {c}])[1]",
                f"median([{a}, {b}, {c}])",
                f"statistics.median_high([{a}, {b}])",
                f"sorted([{a}, {b}], key=abs)[0]",
                f"({a} if {b} {relation} {c} else {c})",
                f"({a} if ({a}, {b}) {relation} ({b}, {c}) else {b})",
                f"abs({a} - {b})",
                f"(sum([{a}, {b}]) / 2)",
                f"(2 * {a} - {b})",
            ]
        )

    parts = [random.choice(["0", term(1)]) for _ in range(d)] + [term(2)]
    source = f"def rule(x, y):\n    return {', '.join(parts)},\n"
    names = {"F": Fraction, "__name__": "generated"}
    exec(f"import statistics\nfrom exactsp import median\n{source}", names)
    return names["rule"], source
