"""What each kind of certificate says, and how its evidence is held against that."""

import json
from fractions import Fraction
from typing import Any

from .budget import foresee
from .efficiency import require_efficient, require_reached, require_unbeaten
from .formula import FALSE, TRUE, Formula, Linear, combine, constant, dot, height, variable
from .mechanisms import Plane, Run, define, disjoint_sets, require_separable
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
from .sign_rules import better_rule, require_meeting
from .steps import refute
from .theorems import failure, theorem

#: The newest format.
FORMAT = 3

PROPERTIES = {
    "sp": "strategyproof",
    "gsp": "group strategyproof",
    "impartial": "impartial",
    "non-bossy": "non-bossy",
}
QUESTION = ("mechanism", "points", "property", "preferences")


def check(certificate: Any) -> str:
    """The statement in words, if the certificate establishes it. Otherwise this raises."""
    version, kind, statement, hints, evidence = fields(
        certificate, "format", "kind", "statement", "hints", "evidence"
    )
    integer(version, 1, FORMAT)
    return KINDS[word(kind, KINDS)](statement, [numbers(h) for h in items(hints)], evidence)


def _move(f: Formula, model: str, peak: Linear, old: Linear, new: Linear) -> tuple[int, int]:
    """Whether some preference of the model gains by the move, and whether some accepts it."""
    rises, falls, still = f.lt(old, new), f.lt(new, old), f.eq(old, new)
    # Under absolute distance it is the move's midpoint that must fall short of the peak.
    mark = combine([(Fraction(1, 2), old), (Fraction(1, 2), new)]) if model == "symmetric" else old
    gains = f.any([f.all([rises, f.lt(mark, peak)]), f.all([falls, f.lt(peak, mark)])])
    if model == "weak":
        return gains, f.any([still, -f.eq(old, peak)])
    return gains, f.any([still, gains, f.eq(mark, peak) if model == "symmetric" else FALSE])


def _violation(
    statement: Any, first: Run, second: Run, before: Plane, after: Plane, members: list[int]
) -> None:
    """Require a fault, or a violation by `members`."""
    f, name = first.f, word(statement["property"], PROPERTIES)
    model = word(statement["preferences"], ("strict", "weak", "symmetric"))
    honest = [f.eq(y, z) for y, z in zip(first.y, second.y, strict=True)]
    outsiders = sorted(set(range(len(honest))) - set(members))
    parts = [(honest[i], f"agent {i} is honest") for i in outsiders]
    shows = []
    foresee(4 * len(members) * sum(map(len, before + after)))
    for i in members:
        old, new = height(before, first.x[i]), height(after, first.x[i])
        (gains, accepts), still = _move(f, model, first.y[i], old, new), f.eq(old, new)
        allowed, shown, verb = {
            "sp": (gains, gains, "gains"),
            "gsp": (accepts, gains, "is no worse off"),
            "impartial": (-still, -still, "moves her outcome"),
            "non-bossy": (still, -still, "keeps her outcome"),
        }[name]
        parts.append((f.any([honest[i], allowed]), f"agent {i}, who lies, {verb}"))
        if name == "gsp" and f.values is not None:
            parts.append((accepts, f"agent {i} {verb}"))
        shows.append(shown)
    parts.append((-f.all(honest), "somebody lies"))
    parts.append((f.any(shows), "somebody gains" if "sp" in name else "an outcome moves"))
    if name != "gsp":
        parts.append((f.at_least(len(honest) - 1, honest), "only one agent lies"))
    for literal, what in parts:
        _sought(f, literal, what)


def _sought(f: Formula, literal: int, what: str) -> None:
    """Part of what a counterexample must meet. A proof must rule out faults as well."""
    if f.values is None:
        f.required.append(f.any([literal, *f.faults]))
    else:
        f.require(literal, what)


def _symbolic(f: Formula, x: list[Point], letter: str, hints: list[Point]) -> Run:
    return Run(f, x, [variable(f"{letter}{i}") for i in range(len(x))], hints)


def manipulation(statement: Any, hints: list[Point]) -> Formula:
    """The formula whose solutions are the violations."""
    require_violation(f := Formula(), statement, hints)
    return f


def require_violation(f: Formula, statement: Any, hints: list[Point]) -> tuple[Plane, Plane]:
    """Make the solutions of `f` the violations. Return the outputs on the truth and the reports."""
    mechanism, at, *_ = fields(statement, *QUESTION)
    x = points(at)
    first, second = _symbolic(f, x, "y", hints), _symbolic(f, x, "z", hints)
    planes = define(mechanism, first), define(mechanism, second)
    _violation(statement, first, second, *planes, list(range(len(x))))
    return planes


def difference(statement: Any, hints: list[Point]) -> Formula:
    """The formula whose solutions are the profiles on which two mechanisms differ."""
    mechanism, other, at = fields(statement, "mechanism", "other", "points")
    f = Formula()
    run = _symbolic(f, points(at), "y", hints)
    pairs = zip(define(mechanism, run), define(other, run), strict=True)
    _sought(f, -f.all(f.eq(a, b) for a, b in pairs), "the outputs differ")
    return f


def _proof(statement: Any, hints: list[Point], evidence: Any) -> str:
    refute(manipulation(statement, hints), *fields(evidence, "nodes", "steps"))
    return f"{_subject(statement)} is {_predicate(statement)}, for all real reports"


def _same(statement: Any, hints: list[Point], evidence: Any) -> str:
    refute(difference(statement, hints), *fields(evidence, "nodes", "steps"))
    return f"{_subject(statement)} is the same as {_name(statement['other'])}, for all real reports"


def _concrete(evidence: Any) -> Formula:
    return Formula(iter(numbers(fields(evidence, "values")[0])))


def _output(
    f: Formula, mechanism: Any, at: Any, reports: Any, claimed: Any, hints: list[Point]
) -> tuple[Run, Plane]:
    """Check that the mechanism gives the claimed hyperplane on these reports."""
    x = points(at)
    run = Run(f, x, [constant(y) for y in numbers(reports, len(x))], hints)
    plane = define(mechanism, run)
    f.require(-f.any(f.faults), "the program has an output")
    for actual, c in zip(plane, numbers(claimed, len(plane)), strict=True):
        f.require(f.eq(actual, constant(c)), f"the output is {_list(claimed)}")
    return run, plane


def _fit(statement: Any, hints: list[Point], evidence: Any) -> str:
    mechanism, at, y, plane = fields(statement, "mechanism", "points", "y", "output")
    _output(_concrete(evidence), mechanism, at, y, plane, hints)
    return f"{_subject(statement)} on the reports {_list(y)} has the coefficients {_list(plane)}"


def _counterexample(statement: Any, hints: list[Point], evidence: Any) -> str:
    mechanism, at, _, _, truth, reports, coalition, before, after = fields(
        statement, *QUESTION, "truth", "reports", "coalition", "before", "after"
    )
    f = _concrete(evidence)
    first, old = _output(f, mechanism, at, truth, before, hints)
    second, new = _output(f, mechanism, at, reports, after, hints)
    _violation(statement, first, second, old, new, agents(coalition, len(first.x)))
    return (
        f"{_subject(statement)} is not {_predicate(statement)}: with true values {_list(truth)} "
        f"and reports {_list(reports)}, the coalition {_list(coalition)} moves the coefficients "
        f"from {_list(before)} to {_list(after)}"
    )


def _different(statement: Any, hints: list[Point], evidence: Any) -> str:
    mechanism, other, at, y, outputs = fields(
        statement, "mechanism", "other", "points", "y", "outputs"
    )
    f = _concrete(evidence)
    _, one = _output(f, mechanism, at, y, items(outputs, 2)[0], hints)
    _, two = _output(f, other, at, y, outputs[1], hints)
    if f.all(f.eq(a, b) for a, b in zip(one, two, strict=True)) == TRUE:
        raise InvalidError("the two outputs are equal")
    return f"{_subject(statement)} differs from {_name(other)} on the reports {_list(y)}"


def _efficiency(statement: Any, hints: list[Point], evidence: Any) -> str:
    mechanism, at, lower, upper, y, plane = fields(
        statement, "mechanism", "points", "lower", "upper", "y", "output"
    )
    values, proof = fields(evidence, "values", "upper")
    run, _ = _output(_concrete({"values": values}), mechanism, at, y, plane, hints)
    require_reached(run.x, y, plane, lower)
    if upper == "inf":
        fields(proof)
    else:
        require_efficient(mechanism, _symbolic(Formula(), run.x, "y", hints), number(upper), proof)
    return (
        f"{_subject(statement)} has at most {_list(upper)} times the least squared loss, for all "
        f"real reports, and at least {_list(lower)} times on the reports {_list(y)}"
    )


def _best_efficiency(statement: Any, hints: list[Point], evidence: Any) -> str:
    mechanism, at, lower, upper = fields(statement, "mechanism", "points", "lower", "upper")
    below, above = fields(evidence, "lower", "upper")
    require_unbeaten(x := points(at), number(lower), below)
    require_efficient(mechanism, _symbolic(Formula(), x, "y", hints), number(upper), above)
    return (
        f"{_subject(statement)} has at most {_list(upper)} times the least squared loss, for all "
        f"real reports, and no strategyproof mechanism there has a worst ratio below {_list(lower)}"
    )


def _no_better_rule(statement: Any, bound: Fraction | None, proof: Any) -> str:
    """Refute a sign rule that meets the requirements within the bound, and say what they are."""
    outliers, symmetric = integer(statement["outliers"], 0, 10**9), statement["symmetric"]
    if not isinstance(symmetric, bool):
        refuse("true or false", symmetric)
    excluded, nodes, steps = fields(proof, "excluded", "nodes", "steps")
    f = better_rule(points(statement["points"]), outliers, symmetric, bound, excluded)
    refute(f, nodes, steps)
    robust = f" that withstands {outliers} outlier{'s' * (outliers > 1)}" * (outliers > 0)
    return f"{'symmetric, ' * symmetric}equivariant, group strategyproof mechanism{robust}"


def _design(statement: Any, hints: list[Point], evidence: Any) -> str:
    mechanism, at, outliers, symmetric, lower, upper = fields(
        statement, "mechanism", "points", "outliers", "symmetric", "lower", "upper"
    )
    tag(mechanism, "name", ["sign_rule"])
    below, above = fields(evidence, "lower", "upper")
    wanted = _no_better_rule(statement, number(lower), below)
    require_efficient(mechanism, _symbolic(Formula(), points(at), "y", hints), number(upper), above)
    require_meeting(mechanism["patterns"], outliers, symmetric)
    return (
        f"{_subject(statement)} is {'a' if symmetric else 'an'} {wanted}; it has at most "
        f"{_list(upper)} times the least squared loss, for all real reports, and no such mechanism "
        f"has a worst ratio below {_list(lower)}"
    )


def _no_design(statement: Any, hints: list[Point], evidence: Any) -> str:
    at, _, _ = fields(statement, "points", "outliers", "symmetric")
    wanted = _no_better_rule(statement, None, evidence)
    return f"at the {len(at)} points {_list(at)} there is no {wanted}"


def _separable(statement: Any, hints: list[Point], evidence: Any) -> str:
    at, sets = fields(statement, "points", "sets")
    fields(evidence)
    require_separable(Run(Formula(), points(at), [], hints), disjoint_sets(sets, len(at)))
    return f"the sets {_list(sets)} of the points {_list(at)} are well separable"


def _inseparable(statement: Any, hints: list[Point], evidence: Any) -> str:
    """Two sides of a split have the same weighted mean, so their hulls meet."""
    at, sets = fields(statement, "points", "sets")
    x = points(at)
    family = disjoint_sets(sets, len(x))
    side, listed = fields(evidence, "side", "weights")
    side, weights = set(agents(side, len(family))), numbers(listed, len(x))
    means = []
    for wanted in (True, False):
        members = [i for t, s in enumerate(family) if (t in side) == wanted for i in s]
        share = [weights[i] for i in members]
        if dot(share, [Fraction(1)] * len(share)) != 1 or min(share) < 0:
            raise InvalidError("the weights of one side are not a convex combination")
        means.append([dot(share, [x[i][k] for i in members]) for k in range(len(x[0]))])
    if means[0] != means[1]:
        raise InvalidError("the two sides' combinations are different points")
    return f"the sets {_list(sets)} of the points {_list(at)} are not well separable"


def _list(value: Any) -> str:
    """Checked JSON as short ASCII text. A long value is cut, and the cut is marked."""
    text = json.dumps(value).replace('"', "")
    return text if len(text) <= 400 else f"{text[:400]} ... (the rest is in the file)"


def _name(mechanism: Any) -> str:
    name = mechanism["name"]
    if name in ("program", "table"):
        kind = "traced program" if name == "program" else "table of outputs"
        return f"the {kind} in this certificate (labelled {mechanism['label'][:200]!a})"
    options = [
        f"{key}={_name(value) if key == 'mechanism' else _list(value)}"
        for key, value in mechanism.items()
        if key != "name"
    ]
    return f"{name}({', '.join(options)})"


def _subject(statement: Any) -> str:
    at = statement["points"]
    return f"{_name(statement['mechanism'])} at the {len(at)} points {_list(at)}"


def _predicate(statement: Any) -> str:
    return f"{PROPERTIES[statement['property']]} under {statement['preferences']} preferences"


KINDS = {
    "proof": _proof,
    "counterexample": _counterexample,
    "same": _same,
    "different": _different,
    "fit": _fit,
    "efficiency": _efficiency,
    "best-efficiency": _best_efficiency,
    "design": _design,
    "no-design": _no_design,
    "separable": _separable,
    "inseparable": _inseparable,
    "theorem": theorem,
    "failure": failure,
}
