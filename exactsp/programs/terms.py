"""Linear terms and formulas over them. Comparing two terms builds a formula."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

Number: TypeAlias = Fraction | int


class Linear:
    """A constant plus a rational combination of named variables."""

    __slots__ = ("constant", "terms")

    def __init__(self, terms: Mapping[str, Fraction], constant: Number = 0) -> None:
        self.terms = {name: c for name, c in terms.items() if c}
        self.constant = Fraction(constant)

    @staticmethod
    def variable(name: str) -> "Linear":
        return Linear({name: Fraction(1)})

    @staticmethod
    def of(value: "Linear | Number") -> "Linear":
        return value if isinstance(value, Linear) else Linear({}, value)

    @staticmethod
    def combine(parts: Iterable[tuple[Number, "Linear"]], constant: Number = 0) -> "Linear":
        terms: dict[str, Fraction] = {}
        for factor, part in parts:
            constant += factor * part.constant
            scaled = part.terms if factor == 1 else {k: c * factor for k, c in part.terms.items()}
            for name, c in scaled.items():
                terms[name] = terms[name] + c if name in terms else c
        return Linear(terms, constant)

    @property
    def key(self) -> tuple[Any, ...]:
        """Equal for equal terms; `==` cannot serve, as it builds a formula."""
        return (self.constant, *sorted(self.terms.items()))

    def at(self, values: Mapping[str, Any]) -> Any:
        """The value of this term, where the variables are numbers or blocks."""
        total: Any = self.constant
        for name, c in self.terms.items():
            total = total + (values[name] if c == 1 else values[name] * c)
        return total

    def substituted(self, values: Mapping[str, "Linear"]) -> "Linear":
        """The same where they are other terms."""
        return Linear.combine(((c, values[name]) for name, c in self.terms.items()), self.constant)

    def __add__(self, other: "Linear | Number") -> "Linear":
        return Linear.combine([(1, self), (1, Linear.of(other))])

    def __sub__(self, other: "Linear | Number") -> "Linear":
        return Linear.combine([(1, self), (-1, Linear.of(other))])

    def __rsub__(self, other: Number) -> "Linear":
        return Linear.of(other) - self

    def __mul__(self, factor: Number) -> "Linear":
        return Linear.combine([(factor, self)])

    __radd__ = __add__
    __rmul__ = __mul__

    def __lt__(self, other: "Linear | Number") -> "Condition":
        return compare(self - other, "<")

    def __le__(self, other: "Linear | Number") -> "Condition":
        return compare(self - other, "<=")

    def __gt__(self, other: "Linear | Number") -> "Condition":
        return Linear.of(other) < self

    def __ge__(self, other: "Linear | Number") -> "Condition":
        return Linear.of(other) <= self

    def __eq__(self, other: "Linear | Number") -> "Condition":  # type: ignore[override]
        return compare(self - other, "==")

    def __ne__(self, other: "Linear | Number") -> "Condition":  # type: ignore[override]
        return negation(self == other)


@dataclass(frozen=True, eq=False)
class Formula:
    """`<`, `<=` or `==` of one term against zero; `and`, `or`, `not`; `at-least` k parts; or
    `product`, which says that the first of three terms is the product of the others.
    """

    operator: str
    parts: tuple[Any, ...]
    k: int = 0

    def __and__(self, other: "Condition") -> "Condition":
        return all_of([self, other])

    def __or__(self, other: "Condition") -> "Condition":
        return any_of([self, other])

    __rand__ = __and__
    __ror__ = __or__

    def __bool__(self) -> bool:
        raise TypeError("a formula has no truth value until a solver gives it one")


Condition: TypeAlias = Formula | bool


def relates(value: Any, relation: str) -> Any:
    """Whether a number, or each entry of a block, is <, <= or == 0."""
    return value < 0 if relation == "<" else value <= 0 if relation == "<=" else value == 0


def compare(term: Linear, relation: str) -> Condition:
    return Formula(relation, (term,)) if term.terms else bool(relates(term.constant, relation))


def negation(condition: Condition) -> Condition:
    return not condition if isinstance(condition, bool) else Formula("not", (condition,))


def all_of(conditions: Iterable[Condition]) -> Condition:
    return _join("and", conditions, neutral=True)


def any_of(conditions: Iterable[Condition]) -> Condition:
    return _join("or", conditions, neutral=False)


def _join(operator: str, conditions: Iterable[Condition], neutral: bool) -> Condition:
    parts: list[Formula] = []
    for condition in conditions:
        if isinstance(condition, Formula):
            parts += condition.parts if condition.operator == operator else [condition]
        elif condition != neutral:
            return condition
    return Formula(operator, tuple(parts)) if len(parts) > 1 else parts[0] if parts else neutral


def at_least(k: int, conditions: Iterable[Condition]) -> Condition:
    listed = list(conditions)
    parts = tuple(c for c in listed if isinstance(c, Formula))
    k -= sum(c is True for c in listed)
    if k <= 0 or k > len(parts):
        return k <= 0
    if k in (1, len(parts)):
        return any_of(parts) if k == 1 else all_of(parts)
    return Formula("at-least", parts, k)


def differ(a: Iterable[Linear], b: Iterable[Linear]) -> Condition:
    return any_of(s != t for s, t in zip(a, b, strict=True))


def is_kth(k: int, values: list[Linear], result: Linear | Number) -> Condition:
    """`result` is the k-th smallest of the values: two counts, with no case for each order."""
    low = at_least(k, (value <= result for value in values))
    return low & at_least(len(values) - k + 1, (value >= result for value in values))
