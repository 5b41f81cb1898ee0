"""Conditions on the reports, and what is known of them inside a branch."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from exactsp.programs.program import Diagram
from exactsp.programs.terms import Linear
from exactsp.tracing.values.ledger import Form, Ledger
from exactsp.tracing.values.run import ANY, MIRRORED, Run, branch, sign_of


class Sign(NamedTuple):
    """The sign of the form is among these."""

    form: Form
    signs: int


@dataclass(eq=False)
class Conditional:
    test: "Sign | Conditional"
    yes: "Condition"
    no: "Condition"


Condition = bool | Sign | Conditional
#: The signs that are left to some forms, and the truth of some conditionals.
Facts = dict[Form | Conditional, int]


def has_sign(ledger: Ledger, term: Linear, signs: int) -> Condition:
    if not term.terms:
        return bool(sign_of(term.constant) & signs)
    form, opposite = ledger.form(term)
    return Sign(form, MIRRORED[signs] if opposite else signs)


def conditional(test: Condition, yes: Condition, no: Condition) -> Condition:
    if isinstance(test, bool):
        return yes if test else no
    yes, no = yes == test or yes, no != test and no
    if yes == no:
        return yes
    if (yes, no) == (True, False):
        return test
    if isinstance(test, Sign):
        return (
            Sign(test.form, ANY ^ test.signs)
            if (yes, no) == (False, True)
            else Conditional(test, yes, no)
        )
    if (test.yes, test.no) == (False, True):
        return conditional(test.test, no, yes)
    return Conditional(test, yes, no)


def first_of(
    tests: Sequence[Condition], results: Sequence[Condition], last: Condition
) -> Condition:
    """The result of the first test that holds, or `last` if none does."""
    for test, result in reversed(list(zip(tests, results, strict=False))):
        last = conditional(test, result, last)
    return last


def assuming(facts: Facts | None, condition: Condition, truth: bool) -> Facts | None:
    """The facts with one more, or None if it plainly contradicts them."""
    if facts is None or isinstance(condition, bool):
        return facts if condition is truth else None
    if isinstance(condition, Sign):
        left = facts.get(condition.form, ANY) & (condition.signs if truth else ~condition.signs)
        return facts | {condition.form: left} if left else None
    if condition in facts:
        return facts if facts[condition] == truth else None
    facts = facts | {condition: truth}
    for side, taken, other in (
        (True, condition.yes, condition.no),
        (False, condition.no, condition.yes),
    ):
        if other is (not truth):
            return assuming(assuming(facts, condition.test, side), taken, truth)
    return facts


def decided(run: Run, condition: Condition) -> bool:
    """Fork the whole run on a condition."""
    while isinstance(condition, Conditional):
        condition = condition.yes if decided(run, condition.test) else condition.no
    return (
        condition
        if isinstance(condition, bool)
        else run.decide(condition.form.term, condition.signs)
    )


class Steps:
    """Makes steps of the program out of conditions. A *flag* is 1 where its condition holds."""

    def __init__(self, run: Run) -> None:
        self.run, self.ledger = run, run.ledger
        self._flags: dict[Condition, Linear] = {}
        #: The condition of each flag, by `id`.
        self.conditions: dict[int, Condition] = {
            id(self.ledger.constant(k)): k == 1 for k in (0, 1)
        }

    def flag(self, condition: Condition) -> Linear:
        if condition not in self._flags:
            term = self.cases(
                [condition], [self.ledger.constant(1), self.ledger.constant(0)], condition
            )
            self._flags[condition] = term
            self.conditions.setdefault(id(term), condition)
        return self._flags[condition]

    def cases(
        self, tests: Sequence[Condition], terms: Sequence[Linear], whole: Condition = True
    ) -> Linear:
        """The term of the first test that holds, or else the last term."""
        diagram, drawn = Diagram(), dict[tuple[Condition, int, int], int]()

        def draw(condition: Condition, yes: int, no: int, tested: bool) -> int:
            if isinstance(condition, bool) or yes == no:
                return yes if condition else no
            if isinstance(condition, Sign):
                return branch(diagram, condition.form.term, condition.signs, yes, no)
            if tested and condition is not whole:  # a step of its own keeps diagrams small
                return diagram.fork(self.flag(condition), "<=", no, yes)
            if (key := (condition, yes, no)) not in drawn:
                ways = (draw(way, yes, no, False) for way in (condition.yes, condition.no))
                drawn[key] = draw(condition.test, next(ways), next(ways), True)
            return drawn[key]

        node = diagram.leaf(terms[-1:])
        for test, term in reversed(list(zip(tests, terms[:-1], strict=False))):
            node = node if test is False else draw(test, diagram.leaf([term]), node, True)
        return self.ledger.choose(diagram, node)[0]
