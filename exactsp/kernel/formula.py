"""Formulas of linear real arithmetic, stored once each.

A *node* is an inequality `form <= 0` or a conjunction of literals. A *literal* is a node's number,
negated for its negation; so `form < 0` is the negation of `-form <= 0`, and a disjunction is a
negated conjunction.
"""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from math import gcd, lcm

from .budget import cost_of_digits, foresee, paid, spend
from .reading import InvalidError

#: The steps that a node, and each of its parts, costs to keep until the proof has been checked.
_NODE, _PART = 24, 12

#: Coefficients by variable name. The name "" stands for the constant 1.
Linear = dict[str, Fraction]
#: The same, sorted by name and scaled to coprime integers.
Inequality = tuple[tuple[str, int], ...]
#: A leaf of results, or a fork: (a literal, where to go if it holds, where to go if not).
Branch = list[Linear] | tuple[int, int, int]

TRUE, FALSE = 1, -1


def constant(value: Fraction | int) -> Linear:
    return {"": Fraction(value)}


def variable(name: str) -> Linear:
    return {name: Fraction(1)}


def combine(terms: Iterable[tuple[Fraction | int, Linear]]) -> Linear:
    total: Linear = {}
    for factor, linear in terms:
        spend(1 + len(linear))
        plain = factor == 1  # as it mostly is, and multiplying is slow
        for name, c in linear.items():
            part = c if plain else c * factor
            total[name] = paid(total[name] + part if name in total else part)
    return {name: c for name, c in total.items() if c}


def dot(a: list[Fraction], b: list[Fraction]) -> Fraction:
    spend(1 + len(a))
    total = Fraction(0)
    for s, t in zip(a, b, strict=True):
        total = paid(total + s * t)
    return total


def minus(a: Linear, b: Linear) -> Linear:
    return combine([(1, a), (-1, b)])


def height(plane: list[Linear], point: list[Fraction]) -> Linear:
    return combine(zip([*point, Fraction(1)], plane, strict=True))


class Formula:
    """A conjunction of required literals.

    Given `values`, fresh variables take those values in turn. Every literal is then TRUE or FALSE,
    and building the formula evaluates it.
    """

    def __init__(self, values: Iterator[Fraction] | None = None) -> None:
        self.inequalities: dict[int, Inequality] = {}
        self.conjunctions: dict[int, tuple[int, ...]] = {TRUE: ()}
        self.required: list[int] = []
        #: For each run of a traced program, the literal that says it has no output.
        self.faults: list[int] = []
        #: The variables of each fit that conditions define, by role, for whoever writes a proof.
        self.roles: list[dict[str, list[Linear]]] = []
        self.values = values
        self._nodes: dict[Inequality | tuple[int, ...], int] = {(): TRUE}
        self._variables = 0

    def fresh(self) -> Linear:
        spend(_NODE)
        self._variables += 1
        if self.values is None:
            return variable(f"v{self._variables - 1}")
        if (value := next(self.values, None)) is None:
            raise InvalidError("the evidence has too few values")
        return constant(value)

    def require(self, literal: int, what: str) -> None:
        # Requiring FALSE would make anything provable, so it is never allowed.
        if literal == FALSE:
            raise InvalidError(f"it is not true that {what}")
        self.required.append(literal)

    def le(self, a: Linear, b: Linear) -> int:
        form = minus(a, b)
        if form.keys() <= {""}:
            return TRUE if form.get("", 0) <= 0 else FALSE
        scale = 1
        for denominator in {c.denominator for c in form.values()}:
            scale = paid(lcm(scale, denominator))
        longest = scale.bit_length() + max(c.numerator.bit_length() for c in form.values())
        spend(_NODE + len(form) * (_PART + cost_of_digits(longest)))
        whole = sorted((name, c.numerator * scale // c.denominator) for name, c in form.items())
        divisor = gcd(*(c for _, c in whole))
        key = tuple((name, c // divisor) for name, c in whole)
        node = self._nodes.setdefault(key, len(self._nodes) + 1)
        self.inequalities[node] = key
        return node

    def lt(self, a: Linear, b: Linear) -> int:
        return -self.le(b, a)

    def eq(self, a: Linear, b: Linear) -> int:
        return self.all([self.le(a, b), self.le(b, a)])

    def all(self, literals: Iterable[int]) -> int:
        listed = list(literals)
        spend(1 + len(listed) // 4)
        key = tuple(sorted(set(listed) - {TRUE}))
        if FALSE in key:
            return FALSE
        if len(key) < 2:
            return key[0] if key else TRUE
        spend(_NODE + _PART * len(key))
        node = self._nodes.setdefault(key, len(self._nodes) + 1)
        self.conjunctions[node] = key
        return node

    def any(self, literals: Iterable[int]) -> int:
        return -self.all(-literal for literal in literals)

    def at_least(self, k: int, literals: list[int]) -> int:
        """A running count: after each literal, reached[j] says that j of them hold so far."""
        undecided = sum(abs(literal) != TRUE for literal in literals)
        needed = k - literals.count(TRUE)
        foresee(2 * (_NODE + 2 * _PART) * max(0, needed - 1) * max(0, undecided - needed))
        reached = [TRUE] + [FALSE] * k
        for seen, literal in enumerate(literals, 1):
            for j in range(min(k, seen), max(0, k - len(literals) + seen - 1), -1):
                reached[j] = self.any([reached[j], self.all([reached[j - 1], literal])])
        return reached[k]

    def tally(self, k: int, literals: list[int], what: str) -> list[Linear]:
        """Require that k literals hold, by one share a literal. Unlike counts, shares add up."""
        shares = []
        for literal in literals:
            share = constant(int(literal == TRUE)) if abs(literal) == TRUE else self.fresh()
            self.require(self.le(share, constant(1)), what)
            self.require(self.any([literal, self.le(share, {})]), what)
            shares.append(share)
        self.require(self.le(constant(k), combine((1, share) for share in shares)), what)
        return shares

    def kth(self, k: int, values: list[Linear]) -> Linear:
        """The k-th smallest of the values, for k from 1 to their number."""
        if all(value.keys() <= {""} for value in values):
            numbers = [value.get("", Fraction(0)) for value in values]
            longest = max(c.numerator.bit_length() + c.denominator.bit_length() for c in numbers)
            spend(len(numbers) * len(numbers).bit_length() * (1 + cost_of_digits(longest)))
            return constant(sorted(numbers)[k - 1])
        result = self.fresh()
        low = self.at_least(k, [self.le(value, result) for value in values])
        high = self.at_least(len(values) - k + 1, [self.le(result, value) for value in values])
        self.require(self.all([low, high]), "a k-th smallest value exists")
        return result

    def cases(self, nodes: list[Branch]) -> list[Linear]:
        """The leaf that is reached from the last node. Forks point to earlier nodes."""
        node = nodes[-1]
        while isinstance(node, tuple) and abs(node[0]) == TRUE:
            node = nodes[node[1] if node[0] == TRUE else node[2]]
        if isinstance(node, list):
            return node
        results = [self.fresh() for _ in nodes[0]]
        met: list[int] = []
        for node in nodes:
            if isinstance(node, list):
                met.append(self.all(self.eq(a, b) for a, b in zip(results, node, strict=True)))
            else:
                test, yes, no = node
                met.append(self.all([self.any([-test, met[yes]]), self.any([test, met[no]])]))
        self.require(met[-1], "some case applies")
        return results
