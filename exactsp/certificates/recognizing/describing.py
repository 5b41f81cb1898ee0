"""Saying in words which mechanism a program has been proved to be."""

from collections.abc import Sequence
from itertools import groupby

from exactsp.certificates.recognizing.guessing import Balance
from exactsp.core.data import Points
from exactsp.core.errors import DesignError
from exactsp.core.layout import in_words
from exactsp.core.numbers import show
from exactsp.mechanisms.base import ImplicitRule, Rule
from exactsp.mechanisms.grh import GrhRule, brown_mood, grh, tukey
from exactsp.programs.program import Call, Program
from exactsp.programs.terms import Linear

_MOST_SHOWN = 20

NESTED = "This only ranks and clips constants, and values that each depend on one agent."
CHANGED = " The reports are first changed one agent at a time."


def as_grh(balances: Sequence[Balance], x: Points) -> GrhRule | None:
    """The resistant hyperplane that has these rank conditions, if there is one."""
    sets, ranks = [b.members for b in balances], [int(b.bound) for b in balances]
    if len(sets) != len(x[0]) + 1 or not all(balance.is_rank for balance in balances):
        return None
    try:
        rule: Rule = grh(sets=sets, ranks=ranks).at(x)
    except DesignError:
        return None
    assert isinstance(rule, GrhRule)
    return rule


def is_flat(program: Program) -> bool:
    return not any(slope.terms or slope.constant for slope in program.output[:-1])


def of_balances(balances: Sequence[Balance], program: Program, x: Points) -> str:
    first, many = balances[0], "s" * (len(balances) > 1)
    if not first.is_rank:
        weights = [abs(w) for w in first.weights]
        kind = "median" if 2 * first.bound == sum(weights) else "quantile"
        shown = ", ".join(map(show, weights[:_MOST_SHOWN])) + ", ..." * (len(weights) > _MOST_SHOWN)
        return f"This is a weighted {kind}: the agents {_set(first.members)} have weights {shown}."
    sets, ranks = (
        in_words([_set(b.members) for b in balances]),
        in_words([str(b.bound) for b in balances]),
    )
    if not many and is_flat(program):
        return f"This is an order statistic: the report of rank {ranks} among the agents {sets}."
    if (rule := as_grh(balances, x)) is None:
        return f"This keeps at zero the residual{many} of rank {ranks} among the agents {sets}."
    return f"This is grh with the sets {sets} and the ranks {ranks}{_alias(rule)}."


def _alias(rule: GrhRule) -> str:
    for known in (brown_mood, tukey) if len(rule.sets) == 2 else ():
        other = known.at(rule.x)
        if isinstance(other, GrhRule) and (other.sets, other.ranks) == (rule.sets, rule.ranks):
            return f", which here is {known}"
    return ""


def of_call(call: Call, program: Program, x: Points) -> str:
    """For a program whose output is linear in one fit to values that each depend on one agent."""
    assert isinstance(call.rule, ImplicitRule)
    name = str(call.rule.mechanism)
    name = name if len(name) <= 4 * _MOST_SHOWN else call.rule.mechanism.name
    results = next(names for names, step in program.named_steps() if step is call)

    def are(terms: Sequence[Linear], names: Sequence[object]) -> bool:
        return [t.key for t in terms] == [Linear.variable(str(name)).key for name in names]

    if call.rule.x != x or not are(program.output, results):
        return f"This rests on one fit by {name}, to values that each depend on one agent at most."
    if are(call.inputs, range(len(x))):
        return f"This is {name}."
    return f"This is {name}.{CHANGED}"


def _set(members: Sequence[int]) -> str:
    runs = [[i for _, i in run] for _, run in groupby(enumerate(members), lambda p: p[1] - p[0])]
    parts = [f"{r[0]}, ..., {r[-1]}" if len(r) > 3 else ", ".join(map(str, r)) for r in runs]
    return f"{{{', '.join(parts)}}}"
