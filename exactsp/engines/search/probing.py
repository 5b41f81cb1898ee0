"""Looking for a counterexample among generated instances that are rich in ties."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

from hypothesis import strategies as st

from exactsp.core.data import (
    Points,
    Profile,
    as_points,
    count,
    require_same_order,
    show_points,
    with_value,
)
from exactsp.core.errors import DesignError, MechanismError
from exactsp.core.numbers import whole
from exactsp.core.properties import Property, as_property
from exactsp.core.results import Result
from exactsp.engines.replay import (
    erratic,
    manipulation,
    outcomes,
    refutation,
    shrink,
    statement_of,
)
from exactsp.engines.search.generating import choices, designs, find, tied_values
from exactsp.mechanisms.base import Mechanism, Rule
from exactsp.mechanisms.catalog import as_mechanism

Instance = tuple[Points, Profile, Profile]


def search(
    mechanism: Any,
    points: Any = None,
    property: str = "sp",
    *,
    preferences: str = "strict",
    seed: int = 0,
    examples: int = 500,
    certificate: bool = False,
) -> Result:
    """Sample for a counterexample, and shrink it. With no find, the verdict is `unknown`.

    Without `points`, the points are generated too.
    """
    chosen, prop = as_mechanism(mechanism), as_property(property, preferences)
    seed, examples = whole(seed, "the seed"), whole(examples, "the number of examples", 1)
    places: st.SearchStrategy[Points]
    if points is None:
        d, sizes = _shapes(chosen)
        # A user's function may well divide by a difference of x.
        distinct = not chosen.is_builtin
        places = choices(sizes).flatmap(lambda n: designs(n, d, distinct))
        span = f"{sizes[0]} to " * (len(sizes) > 1) + count(sizes[-1], "agent")
        where = f"generated points with d = {d} and {span}"
    else:
        require_same_order(mechanism, points)
        x = chosen.at(as_points(points)).x
        places, where = st.just(x), show_points(x)
    tried = 0

    def violation(instance: Instance) -> tuple[Rule, Profile, Profile] | None:
        nonlocal tried
        try:
            rule = chosen.at(instance[0])
        except DesignError:
            return None
        tried += 1
        return _probe(rule, prop, *instance[1:])

    found = find(_instances(places), violation, examples, seed)
    if found is None:
        return Result(
            verdict="unknown",
            statement=statement_of(chosen, prop),
            scope=f"{where}; {count(tried, 'sampled profile')} from seed {seed}; {prop.scope}",
            reason="Sampling found no counterexample, which proves nothing.",
            samples=tried,
        )
    rule, truth, reports = found
    witness = manipulation(rule, prop, *shrink(rule, prop, truth, reports))
    if witness is None:
        raise erratic(rule, truth)
    scope = f"{show_points(rule.x)}; reports sampled from seed {seed}; {prop.scope}"
    return refutation(rule, prop, witness, scope, certificate)


def _shapes(mechanism: Mechanism) -> tuple[int, list[int]]:
    """The first dimension in which the mechanism has an output, and the sizes that it takes."""
    first_error = None
    for sizes in (range(1, 8), range(8, 33)):
        for d in (1, 0, 2, 3):
            accepted = []
            for n in sizes:
                x = tuple(tuple(Fraction(i ** (k + 1)) for k in range(d)) for i in range(n))
                try:
                    mechanism.at(x)([Fraction(1 + i * i % 7) for i in range(n)])
                    accepted.append(n)
                except (DesignError, MechanismError) as error:
                    first_error = error if (d, n) == (1, 4) else first_error
            if accepted:
                return d, accepted[:7]
    raise DesignError(f"{mechanism} ran on no generated points, so give some: {first_error}")


@st.composite
def _instances(draw: Callable[[Any], Any], places: st.SearchStrategy[Points]) -> Instance:
    x = draw(places)
    values = tied_values()
    truth = tuple(draw(values) for _ in x)
    return x, truth, tuple(draw(values) if draw(st.booleans()) else y for y in truth)


def _probe(
    rule: Rule, prop: Property, truth: Profile, lies: Profile
) -> tuple[Rule, Profile, Profile] | None:
    """Try the drawn lies, and with them the lies that most often pay."""
    old = outcomes(rule, truth)

    def attempts() -> Iterator[Profile]:
        far = 4 * max(map(abs, truth)) + 10
        for i in range(len(truth)):
            for report in dict.fromkeys((lies[i], old[i], far, -far)):
                yield with_value(truth, i, report)
        if not prop.alone:
            yield lies

    for reports in attempts():
        if reports != truth:
            new = outcomes(rule, reports)
            if old != new and prop.violated(truth, reports, old, new):
                return rule, truth, reports
    return None
