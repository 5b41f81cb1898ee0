"""A mechanism at fixed points, as a straight-line piecewise-linear program of the reports.

Values are named by number: "0" to "n - 1" are the reports, and each step adds its results.
"""

from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple, Protocol

from exactsp.core.basis import Basis
from exactsp.core.data import Points
from exactsp.core.numbers import encode
from exactsp.geometry.linalg import Vector, to_fractions, to_q
from exactsp.programs.terms import (
    Condition,
    Formula,
    Linear,
    all_of,
    compare,
    is_kth,
    negation,
    relates,
)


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


class Fork(NamedTuple):
    """Go to node `yes` if input number `test` stands in `relation` to 0, and otherwise to `no`."""

    test: int
    relation: str
    yes: int
    no: int


class Leaf(NamedTuple):
    #: The numbers of the inputs that are the results.
    results: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Cases:
    """A decision diagram. Nodes point to earlier ones, and the last is the root.

    However many branches it has, it costs a solver one variable a result.
    """

    nodes: tuple[Fork | Leaf, ...]
    inputs: tuple[Linear, ...]

    @property
    def size(self) -> int:
        return next(len(node.results) for node in self.nodes if isinstance(node, Leaf))

    def holds(self, inputs: list[Linear], results: list[Linear]) -> Condition:
        met: list[Condition] = []
        for node in self.nodes:
            if isinstance(node, Leaf):
                met.append(
                    all_of(r == inputs[j] for r, j in zip(results, node.results, strict=True))
                )
            else:
                test = compare(inputs[node.test], node.relation)
                met.append((negation(test) | met[node.yes]) & (test | met[node.no]))
        return met[-1]


class Diagram:
    """Builds a `Cases` step from the leaves up, sharing equal parts. Nodes go by number."""

    def __init__(self) -> None:
        self._nodes: dict[Fork | Leaf, int] = {}
        self._inputs: dict[tuple[Any, ...], tuple[int, Linear]] = {}

    def _input(self, term: Linear) -> int:
        return self._inputs.setdefault(term.key, (len(self._inputs), term))[0]

    def leaf(self, results: Sequence[Linear]) -> int:
        return self._nodes.setdefault(Leaf(tuple(map(self._input, results))), len(self._nodes))

    def fork(self, test: Linear, relation: str, yes: int, no: int) -> int:
        if yes == no:
            return yes
        return self._nodes.setdefault(Fork(self._input(test), relation, yes, no), len(self._nodes))

    def step(self, root: int) -> Cases:
        return Cases(
            tuple(self._nodes)[: root + 1], tuple(term for _, term in self._inputs.values())
        )


@dataclass(frozen=True, eq=False)
class Call:
    rule: Implicit
    inputs: tuple[Linear, ...]

    @property
    def size(self) -> int:
        return len(self.rule.x[0]) + 1


@dataclass(frozen=True, eq=False)
class Product:
    """The product of two terms, or their quotient. Only a user's statement may have one."""

    inputs: tuple[Linear, ...]
    #: A quotient by 0 is never used, since the program has a fault there.
    divides: bool
    size = 1

    def holds(self, inputs: list[Linear], results: list[Linear]) -> Condition:
        (a, b), (result,) = inputs, results
        if self.divides:
            return (b == 0) | Formula("product", (a, result, b))
        return Formula("product", (result, a, b))


Step = Kth | Cases | Call | Product


@dataclass(frozen=True)
class Encoding:
    """A program run on symbolic reports. Some values of its variables always meet `conditions`."""

    conditions: Condition
    output: list[Linear]
    faulty: Condition
    #: The term for each of the program's values, by name.
    values: dict[str, Linear]


@dataclass(frozen=True, eq=False)
class Program:
    n: int
    steps: tuple[Step, ...]
    output: tuple[Linear, ...]
    #: Positive on the reports for which the traced function raised.
    fault: Linear
    #: What ties the program to the mechanism's code. No part of what it computes.
    basis: Basis = "built-in"

    def named_steps(self) -> Iterator[tuple[list[str], Step]]:
        first = self.n
        for step in self.steps:
            yield [str(first + j) for j in range(step.size)], step
            first += step.size

    @cached_property
    def _makers(self) -> dict[str, tuple[list[str], Step]]:
        return {name: (names, step) for names, step in self.named_steps() for name in names}

    def pruned(self) -> "Program":
        """With only the steps that the output and the fault need, numbered afresh."""
        needed = {name for term in (*self.output, self.fault) for name in term.terms}
        kept = []
        for results, step in reversed(list(self.named_steps())):
            if not needed.isdisjoint(results):
                kept.append((results, step))
                needed.update(name for term in step.inputs for name in term.terms)
        names = {str(i): str(i) for i in range(self.n)}

        def renamed(term: Linear) -> Linear:
            if not term.terms:
                return term
            return Linear({names[name]: c for name, c in term.terms.items()}, term.constant)

        steps = []
        for results, step in reversed(kept):
            steps.append(replace(step, inputs=tuple(map(renamed, step.inputs))))
            for name in results:
                names[name] = str(len(names))
        output = tuple(map(renamed, self.output))
        return replace(self, steps=tuple(steps), output=output, fault=renamed(self.fault))

    def run(
        self, y: Sequence[Fraction], margins: Vector | None = None
    ) -> tuple[Fraction, ...] | None:
        """The output, or None at a fault. Only the branches taken are evaluated.

        `margins` collects numbers whose signs fix every choice that the run made.
        """
        return self.run_from({str(i): value for i, value in enumerate(y)}, margins)

    def run_from(
        self, values: dict[str, Fraction], margins: Vector | None = None
    ) -> tuple[Fraction, ...] | None:
        """The same from any values that suffice, by name. It adds to them those that it finds."""
        self._evaluate([*self.output, self.fault], values, margins)
        return None if self.fault.at(values) > 0 else tuple(t.at(values) for t in self.output)

    def _evaluate(
        self, terms: list[Linear], values: dict[str, Fraction], margins: Vector | None
    ) -> None:
        """Add to `values` whatever the terms need, with a stack of the steps under way."""
        stack: list[tuple[list[str], _Running]] = []
        wanted = [iter([name for term in terms for name in term.terms])]
        while wanted:
            if (
                name := next((name for name in wanted[-1] if name not in values), None)
            ) is not None:
                names, step = self._makers[name]
                stack.append((names, _perform(step, values, margins)))
                wanted.append(iter(()))
            elif not stack:
                return
            else:
                try:
                    wanted[-1] = iter([name for term in next(stack[-1][1]) for name in term.terms])
                except StopIteration as done:
                    values.update(zip(stack.pop()[0], done.value, strict=False))
                    wanted.pop()

    def encode(self, y: Sequence[Linear], prefix: str, products: bool = True) -> Encoding:
        """Without `products`, the result of each is left free."""
        values = {str(i): value for i, value in enumerate(y)}
        conditions = []
        for names, step in self.named_steps():
            inputs = [term.substituted(values) for term in step.inputs]
            size = step.rule.unknowns if isinstance(step, Call) else step.size
            results = [Linear.variable(f"{prefix}{names[0]}_{j}") for j in range(size)]
            values.update(zip(names, results, strict=False))
            if isinstance(step, Call):
                conditions.append(step.rule.conditions(inputs, results))
            elif isinstance(step, Kth):
                conditions.append(is_kth(step.k, inputs, results[0]))
            elif products or isinstance(step, Cases):
                conditions.append(step.holds(inputs, results))
        output = [term.substituted(values) for term in self.output]
        return Encoding(all_of(conditions), output, self.fault.substituted(values) > 0, values)

    def statement(self, label: str, x: Points) -> dict[str, Any]:
        """This program as a certificate states a mechanism."""
        return dict(encode({"name": "program", "label": label, "points": x, **self.body()}))

    def body(self) -> dict[str, Any]:
        """Its steps, output and fault as a certificate has them. None may be a product."""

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
                assert isinstance(step, Cases)
                nodes = [
                    ["leaf", [inputs[j] for j in node.results]]
                    if isinstance(node, Leaf)
                    else [node.relation, inputs[node.test], node.yes, node.no]
                    for node in step.nodes
                ]
                steps.append(["cases", nodes])
        return {"steps": steps, "output": list(map(form, self.output)), "fault": form(self.fault)}

    def hints(self) -> list[Sequence[Fraction]]:
        return [hint for s in self.steps if isinstance(s, Call) for hint in s.rule.hints()]

    def solutions(self, y: Sequence[Fraction]) -> list[Fraction]:
        """The unknowns of every call in turn, as a certificate lists them."""
        values = {str(i): value for i, value in enumerate(y)}
        found: list[Fraction] = []
        for names, step in self.named_steps():
            if isinstance(step, Call):
                self._evaluate(list(step.inputs), values, None)
                solution = to_fractions(step.rule.solve([term.at(values) for term in step.inputs]))
                values.update(zip(names, solution, strict=False))
                found += solution
        return found


#: A step under way. It yields the terms that it is about to read, and returns its results.
_Running = Generator[Sequence[Linear], None, Sequence[Fraction]]


def _perform(step: Step, values: dict[str, Fraction], margins: Vector | None) -> _Running:
    if isinstance(step, Cases):
        node = step.nodes[-1]
        while isinstance(node, Fork):
            yield [step.inputs[node.test]]
            test = step.inputs[node.test].at(values)
            if margins is not None:
                margins.append(to_q(test))
            node = step.nodes[node.yes if relates(test, node.relation) else node.no]
        yield (results := [step.inputs[j] for j in node.results])
        return [term.at(values) for term in results]
    yield step.inputs
    inputs = [term.at(values) for term in step.inputs]
    if isinstance(step, Call):
        solution = step.rule.solve(inputs)
        if margins is not None:
            margins += step.rule.margins(inputs, solution)
        return to_fractions(solution[: step.size])
    if isinstance(step, Product):
        return [inputs[0] / (inputs[1] or 1) if step.divides else inputs[0] * inputs[1]]
    result = sorted(inputs)[step.k - 1]
    if margins is not None:
        margins += (to_q(value - result) for value in inputs)
    return [result]
