"""Past the paper: the equivariant GSP mechanisms at given points are a finite list."""

from functools import cache
from typing import Any

from exactsp import generalized_median, grh, l1, ols, prove, sign_rule, sign_rules
from exactsp.claims import Depth, Findings, Result, aside, claim, equal, every, for_all, needs
from proofs_checks.support import designs, signs, words
from proofs_checks.support.designs import Points

#: The numbers of monotone Boolean functions of 1 to 5 variables.
DEDEKIND = (3, 6, 20, 168, 7581)
#: No tie arises with these weights at the points below.
WEIGHTS = (1009, 1213, 1511, 1733, 1901)


def listed(x: Points) -> set[frozenset[str]]:
    return {frozenset(rule.patterns) for rule in sign_rules(x)}


def on_the_list(statement: str, scope: str, cases: list[tuple[Any, Points]]) -> Result:
    """Each mechanism's own patterns are listed, and for all real reports they are the mechanism."""
    lists = cache(listed)

    def found(case: tuple[Any, Points]) -> bool:
        rule, x = case
        patterns = signs.patterns_of(rule, x)
        return patterns in lists(x) and prove(sign_rule(patterns), x, same_as=rule).holds

    def missing(case: tuple[Any, Points]) -> str:
        own = words.values(sorted(signs.patterns_of(*case)))
        where = f"the patterns {own}" if own else "no pattern"
        return f"Take {words.setting(*case)}. It returns 0 on {where}, and is no listed rule."

    return for_all(statement, scope, cases, found, explain=missing)


@claim(
    "sign-rules",
    "At points that span their space, the equivariant, group strategyproof mechanisms are exactly "
    "the sign rules, which are finitely many.",
    summary=("The equivariant GSP mechanisms are the sign rules", "Sign rules are all"),
    ceiling="grid",
)
def check(depth: Depth) -> Findings:
    for n, number in enumerate(DEDEKIND[: depth.pick(4, 5)], 1):
        x = designs.points(". " * n)
        what = "the number of sign rules, with the two constant functions,"
        yield equal(what, f"{words.agents(x)}; Dedekind's number", len(listed(x)) + 2, number)
    # How far each grid must reach to tell all the patterns apart.
    grids = {"0 1 3": 1, "0 1 4 7": 9, "0 0 1 1": 1, "0,0 1,0 2,0 0,1 1,1": 3}
    grids |= depth.pick({}, {"0 1 2 3 4": 8, "0 0 1 2 2": 3, "0,0 3,0 0,3 1,1 2,3": 5})
    yield for_all(
        "the list is what a search through the profiles of a grid finds",
        "designs with repeated and collinear points",
        grids,
        lambda x: listed(at := designs.points(x)) == signs.mechanisms_on_a_grid(at, grids[x]),
        explain=lambda x: f"The two differ for {words.agents(designs.points(x))}.",
    )
    xs = depth.pick(["0 1 3"], [". . .", "0 1 3", "0 1 4 7", "0 0 1 1", "0,0 1,0 2,0 0,1 1,1"])
    rules = [(rule, x) for x in map(designs.points, xs) for rule in sign_rules(x)]
    for name, holds in (("well-defined", "has one output"), ("gsp", "is group strategyproof")):
        proofs = (prove(rule, x, name) for rule, x in rules)
        yield every(f"each listed rule {holds}", "whole lists; all real reports", proofs)

    most = depth.pick(4, 5)
    families = [(x, sets) for x, sets in designs.separable(depth) if len(x) <= most]
    ranked = [(grh(sets=s, ranks=k), x) for x, s in families for k in designs.all_ranks(s)]
    yield aside(on_the_list("every GRH mechanism is on the list", "every choice of ranks", ranked))
    xs = [". . . .", "0 1 4 7", "0,0 1,0 0,1 2,3", *depth.pick([], ["0 1 2 3 4", "0 0 1 3 3"])]
    weighted = [(l1(weights=WEIGHTS[: len(x)]), x) for x in map(designs.points, xs)]
    yield aside(on_the_list("L1 with generic weights is on the list", "d = 0 to 2", weighted))

    def without(scope: str, rule: Any) -> Result:
        return on_the_list("the mechanism is on the list", scope, [(rule, designs.points(". ."))])

    yield needs("equivariance", without("a median with a phantom", generalized_median([0])))
    yield needs("group strategyproofness", without("the mean", ols))
    yield needs("genericity of the weights, for L1,", without("equal weights", l1))
    weak = prove(sign_rule("0+- 0-+ +0- -0+ +-0 -+0"), 3, "gsp", preferences="weak")
    yield needs("strictness of preferences", weak)
