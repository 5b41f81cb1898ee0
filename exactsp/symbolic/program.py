"""A mechanism at fixed points, as a straight-line piecewise-linear program of the reports.

Values are named by number: "0" to "n - 1" are the reports, and each step adds its results.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Protocol

from exactsp.core.data import Points
from exactsp.core.numbers import encode
from exactsp.geometry.linalg import Vector, to_fractions, to_q
from exactsp.symbolic.terms import Condition, Linear, all_of, compare, is_kth, negation, relates


class Implicit(Protocol):
    """A rule whose output is pinned down by conditions on some unknowns, the coefficients first."""

    x: Points
    unknowns: int

    def solve(self, y: Sequence[Fraction]) -> Vector:
        """Values of the unknowns that meet the conditions."""

    def conditions(self, y: Sequence[Linear], unknowns: Sequence[Linear]) -> Condition:
        """These hold for some values of the other unknowns exactly at the rule's output."""

    def margins(self, y: Sequence[Fraction], solution: Vector) -> Vector:
        """Affine in (y, solution). While their signs stay, the conditions stay true."""

    def block(self, y: Sequence[Any]) -> list[Any] | None:
        """The coefficients for a whole block of profiles, if there is a fast way."""

    def statement(self) -> dict[str, Any]:
        """The mechanism as a certificate states it."""

    def hints(self) -> list[Sequence[Fraction]]:
        """Witnesses of its preconditions, for a certificate."""


@dataclass(frozen=True, eq=False)
class Kth:
    k: int
    inputs: tuple[Linear, ...]
    size = 1


@dataclass(frozen=True, eq=False)
class If:
    """The inputs are a test, the value if the test stands in `relation` to 0, and the other."""

    relation: str
    inputs: tuple[Linear, ...]
    size = 1


@dataclass(frozen=True, eq=False)
class Call:
    rule: Implicit
    inputs: tuple[Linear, ...]

    @property
    def size(self) -> int:
        return len(self.rule.x[0]) + 1


Step = Kth | If | Call


@dataclass(frozen=True)
class Encoding:
    """A program run on symbolic reports. Some values of its variables always meet `conditions`."""

    conditions: Condition
    output: list[Linear]
    faulty: Condition


@dataclass(frozen=True, eq=False)
class Program:
    n: int
    steps: tuple[Step, ...]
    output: tuple[Linear, ...]
    #: Positive on the reports for which the traced function raised.
    fault: Linear

    def named_steps(self) -> Iterator[tuple[list[str], Step]]:
        first = self.n
        for step in self.steps:
            yield [str(first + j) for j in range(step.size)], step
            first += step.size

    @cached_property
    def _makers(self) -> dict[str, tuple[list[str], Step]]:
        return {name: (names, step) for names, step in self.named_steps() for name in names}

    def run(
        self, y: Sequence[Fraction], margins: Vector | None = None
    ) -> tuple[Fraction, ...] | None:
        """The output, or None at a fault. Only the branches taken are evaluated.

        `margins` collects numbers whose signs fix every choice that the run made.
        """
        values = {str(i): value for i, value in enumerate(y)}
        wanted = [name for term in (*self.output, self.fault) for name in term.terms]
        while wanted:
            if wanted[-1] in values:
                wanted.pop()
                continue
            names, step = self._makers[wanted[-1]]
            needed = step.inputs
            if isinstance(step, If):
                needed = step.inputs[:1]
                if needed[0].terms.keys() <= values.keys():
                    taken = 1 if relates(needed[0].at(values), step.relation) else 2
                    needed = (needed[0], step.inputs[taken])
            if missing := [name for term in needed for name in term.terms if name not in values]:
                wanted += missing
            else:
                results = _perform(step, [term.at(values) for term in needed], margins)
                values.update(zip(names, results, strict=True))
        return None if self.fault.at(values) > 0 else tuple(t.at(values) for t in self.output)

    def encode(self, y: Sequence[Linear], prefix: str) -> Encoding:
        values = {str(i): value for i, value in enumerate(y)}
        conditions = []
        for names, step in self.named_steps():
            inputs = [Linear.of(term.at(values)) for term in step.inputs]
            size = step.rule.unknowns if isinstance(step, Call) else 1
            results = [Linear.variable(f"{prefix}{names[0]}_{j}") for j in range(size)]
            values.update(zip(names, results, strict=False))
            if isinstance(step, Call):
                conditions.append(step.rule.conditions(inputs, results))
            elif isinstance(step, Kth):
                conditions.append(is_kth(step.k, inputs, results[0]))
            else:
                test = compare(inputs[0], step.relation)
                conditions.append(negation(test) | (results[0] == inputs[1]))
                conditions.append(test | (results[0] == inputs[2]))
        output = [Linear.of(term.at(values)) for term in self.output]
        return Encoding(all_of(conditions), output, Linear.of(self.fault.at(values)) > 0)

    def statement(self, label: str, x: Points) -> dict[str, Any]:
        """This program as a certificate states it."""

        def form(term: Linear) -> dict[str, Fraction]:
            return term.terms | ({"": term.constant} if term.constant else {})

        steps: list[Any] = []
        for step in self.steps:
            inputs = list(map(form, step.inputs))
            if isinstance(step, Call):
                steps.append(["call", step.rule.statement(), step.rule.x, inputs])
            elif isinstance(step, Kth):
                steps.append(["kth", step.k, inputs])
            else:
                steps.append(["if", [inputs[0], step.relation], *inputs[1:]])
        body = {"steps": steps, "output": list(map(form, self.output)), "fault": form(self.fault)}
        return dict(encode({"name": "program", "label": label, "points": x, **body}))

    def hints(self) -> list[Sequence[Fraction]]:
        return [hint for s in self.steps if isinstance(s, Call) for hint in s.rule.hints()]

    def solutions(self, y: Sequence[Fraction]) -> list[Fraction]:
        """The unknowns of every call in turn, as a certificate lists them."""
        values = {str(i): value for i, value in enumerate(y)}
        found: list[Fraction] = []
        for names, step in self.named_steps():
            inputs = [term.at(values) for term in step.inputs]
            if isinstance(step, Call):
                results = to_fractions(step.rule.solve(inputs))
                found += results
            elif isinstance(step, If):
                results = (inputs[1 if relates(inputs[0], step.relation) else 2],)
            else:
                results = _perform(step, inputs, None)
            values.update(zip(names, results, strict=False))
        return found


def _perform(step: Step, inputs: list[Fraction], margins: Vector | None) -> tuple[Fraction, ...]:
    """One step's results. For an `If`, the inputs are the test and the branch taken."""
    if isinstance(step, Call):
        solution = step.rule.solve(inputs)
        if margins is not None:
            margins += step.rule.margins(inputs, solution)
        return to_fractions(solution[: step.size])
    result = sorted(inputs)[step.k - 1] if isinstance(step, Kth) else inputs[1]
    if margins is not None:
        gaps = [value - result for value in inputs] if isinstance(step, Kth) else inputs[:1]
        margins += map(to_q, gaps)
    return (result,)
