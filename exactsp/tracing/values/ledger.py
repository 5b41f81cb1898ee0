"""The terms and steps of one trace. All its runs share them, so each is worked out once."""

from collections.abc import Callable, Hashable, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from exactsp.geometry.linalg import to_q
from exactsp.programs.program import Call, Cases, Diagram, Kth, Leaf, Product, Program, Step
from exactsp.programs.terms import Linear

T = TypeVar("T")


class Form:
    """A term scaled to a leading coefficient of 1, so that its multiples are one test."""

    def __init__(self, term: Linear) -> None:
        self.term = term
        self.coefficients = {name: to_q(c) for name, c in term.terms.items()}
        self.constant = to_q(term.constant)


class Ledger:
    """Equal terms from here are one object, which lives as long as the ledger: `id` names them."""

    def __init__(self, n: int, polynomial: bool = False) -> None:
        #: Whether terms that are not constant may be multiplied and divided.
        self.n, self.polynomial = n, polynomial
        self._terms: dict[Hashable, Linear] = {}
        self._memo: dict[Hashable, Any] = {}
        #: Each step, with the names of its results.
        self._steps: list[tuple[list[str], Step]] = []
        self.makers: dict[str, tuple[list[str], Step]] = {}

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        found: T | None = self._memo.get(key)
        if found is None:
            found = self._memo[key] = make()
        return found

    def own(self, term: Linear) -> Linear:
        """The ledger's object for this term."""
        parts = frozenset((name, c.as_integer_ratio()) for name, c in term.terms.items())
        return self._terms.setdefault((term.constant.as_integer_ratio(), parts), term)

    def constant(self, value: Fraction | float) -> Linear:
        return self.once(value.as_integer_ratio(), lambda: self.own(Linear.of(Fraction(value))))

    def variable(self, name: str) -> Linear:
        return self.once(name, lambda: self.own(Linear.variable(name)))

    def sum(self, a: Linear, b: Linear) -> Linear:
        return self.once(("+", id(a), id(b)), lambda: self.own(a + b))

    def difference(self, a: Linear, b: Linear) -> Linear:
        return self.once(("-", id(a), id(b)), lambda: self.own(a - b))

    def product(self, a: Linear, b: Linear) -> Linear:
        if a.terms and b.terms:
            return self.record(Product((a, b), divides=False))[0]
        return self.once(
            ("*", id(a), id(b)), lambda: self.own(b * a.constant if b.terms else a * b.constant)
        )

    def quotient(self, a: Linear, b: Linear) -> Linear:
        if b.terms:
            return self.record(Product((a, b), divides=True))[0]
        return self.once(("/", id(a), id(b)), lambda: self.own(a * (1 / b.constant)))

    def form(self, term: Linear) -> tuple[Form, bool]:
        """The form of a term that is not constant, and whether the two have opposite signs."""

        def make() -> tuple[Form, bool]:
            lead = term.terms[min(term.terms)]
            monic = self.own(term * (1 / lead))
            return self.once(("monic", id(monic)), lambda: Form(monic)), lead < 0

        return self.once(("form", id(term)), make)

    def record(self, step: Step) -> list[Linear]:
        """The results of a step on the ledger's terms. An equal step recorded before is shared."""
        if isinstance(step, Cases) and isinstance(root := step.nodes[-1], Leaf):
            return [step.inputs[j] for j in root.results]

        def make() -> list[Linear]:
            names = [str(self.n + len(self.makers) + j) for j in range(step.size)]
            self._steps.append((names, step))
            self.makers.update(dict.fromkeys(names, (names, step)))
            return list(map(self.variable, names))

        if isinstance(step, Call):
            kind: Hashable = step.rule.x, repr(step.rule.statement())
        elif isinstance(step, Product):
            kind = "/" if step.divides else "*"
        else:
            kind = step.nodes if isinstance(step, Cases) else step.k
        return self.once(("step", kind, *map(id, step.inputs)), make)

    def kth(self, k: int, terms: Sequence[Linear]) -> Linear:
        """The k-th smallest. A running minimum or maximum becomes one step, not a chain."""
        if k not in (1, len(terms)):
            return self.record(Kth(k, tuple(terms)))[0]
        flat: dict[int, Linear] = {}
        for term in terms:
            name = next(iter(term.terms), "")
            inner = self.makers[name][1] if name in self.makers else None
            parts: Sequence[Linear] = [term]
            if isinstance(inner, Kth) and term is self.variable(name):
                alike = inner.k == (1 if k == 1 else len(inner.inputs))
                if alike and sum(bool(part.terms) for part in inner.inputs) > 1:
                    parts = inner.inputs
            flat |= {id(part): part for part in parts}
        inputs = tuple(flat.values())
        return self.record(Kth(1 if k == 1 else len(flat), inputs))[0] if inputs[1:] else inputs[0]

    def choose(self, diagram: Diagram, root: int) -> list[Linear]:
        """The results of a decision diagram on the ledger's terms."""
        return self.record(diagram.step(root))

    def program(self, output: Sequence[Linear], fault: Linear) -> Program:
        """The steps that these results need, numbered afresh."""
        return Program(
            self.n, tuple(step for _, step in self._steps), tuple(output), fault
        ).pruned()
