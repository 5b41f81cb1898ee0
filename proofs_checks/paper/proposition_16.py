"""Proposition 16: when the L1 fit moves, some misreporter loses."""

from functools import cache
from itertools import product
from typing import Any

from hypothesis import strategies as st

from exactsp import l1, lasso, ols, strategies
from exactsp.claims import Depth, Findings, claim, for_all, for_samples, needs
from proofs_checks.support import designs, words
from proofs_checks.support.oracles import height


def no_loser(case: Any) -> str:
    rule, x, y, z = case
    return (
        f"Take {words.setting(rule, x)}. Their true values are {words.values(y)}, and they report "
        f"{words.values(z)}. The fit moves from {words.plane(rule(x, y))} to "
        f"{words.plane(rule(x, z))}, and no liar ends farther from her true value."
    )


@claim(
    "proposition-16",
    "If misreports move the generalized L1 fit, some misreporter's loss grows.",
    summary=(
        "If misreports move the L1 fit, some misreporter loses",
        "If L1-ERM moves, some liar loses",
    ),
    printed_in="Appendix A.1",
)
def check(depth: Depth) -> Findings:
    @cache
    def run(rule: Any, x: Any, y: Any) -> Any:
        plane = rule(x, y)
        return plane, [height(plane, point) for point in x]

    def some_liar_loses(case: Any) -> bool:
        rule, x, y, z = case
        (before, old), (after, new) = run(rule, x, y), run(rule, x, z)
        liars = (i for i in range(len(x)) if y[i] != z[i])
        return before == after or any(abs(old[i] - y[i]) < abs(new[i] - y[i]) for i in liars)

    def pairs(rules: list[Any], most: int) -> Any:
        for rule, x in product(rules, designs.general(depth)):
            if len(x) <= most:
                grid = list(product((-1, 0, 2), repeat=len(x)))
                yield from ((rule, x, y, z) for y in grid for z in grid)

    statement, most = "the fit stays or some liar loses", depth.pick(3, 4)
    scope = f"l1, plain and with a lasso, on designs of up to {most} agents; reports -1 0 2"
    yield for_all(
        statement,
        scope,
        pairs([l1, l1(regularizer=lasso("1/2"))], most),
        some_liar_loses,
        explain=no_loser,
    )
    generated = st.one_of([strategies.data_sets(d) for d in range(4)]).flatmap(
        lambda data: strategies.profiles(len(data[1])).map(lambda z: (l1, *data, z))
    )
    scope = "generated data and reports with d = 0 to 3"
    yield for_samples(
        statement,
        scope,
        generated,
        some_liar_loses,
        examples=depth.pick(150, 5000),
        explain=no_loser,
    )
    squared = [(ols, ((), ()), (0, 2), (0, 4))]
    yield needs(
        "the L1 loss",
        for_all(statement, "least squares with d = 0", squared, some_liar_loses, explain=no_loser),
    )
