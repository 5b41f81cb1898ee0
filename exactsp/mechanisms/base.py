"""A mechanism is a function of points and reports. A rule is a mechanism at fixed points."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from fractions import Fraction
from typing import Any, ClassVar, Self, overload

from exactsp.core.data import (
    Points,
    Sets,
    as_points,
    as_profile,
    indexes_of,
    profile_entries,
    require_same_order,
)
from exactsp.core.errors import DesignError, InputError, unknown_name
from exactsp.core.numbers import encode, exact, is_sequence, show
from exactsp.geometry.linalg import Vector, to_fractions
from exactsp.programs.terms import Condition, Linear
from exactsp.tracing.values.run import ACTIVE
from exactsp.tracing.values.selection import call
from exactsp.tracing.values.traced import cast, is_traced, run_of


@dataclass(frozen=True, repr=False)
class Mechanism(ABC):
    """Call it on `(x, y)` for the slopes and the intercept, or with options for a variant."""

    name: ClassVar[str]

    @overload
    def __call__(self, x: Any, y: Any, /) -> tuple[Fraction, ...]: ...

    @overload
    def __call__(self, option: Any, /, **options: Any) -> Self: ...

    @overload
    def __call__(self, /, **options: Any) -> Self: ...

    def __call__(self, /, *arguments: Any, **options: Any) -> Any:
        if len(arguments) == 2 and not options:
            require_same_order(self, *arguments)
            x = _points(arguments[0])
            return self.at(x)(_reports(arguments[1], x))
        known = [field.name for field in fields(self)]
        if (arguments or options) and not known:
            raise InputError(f"{self.name} takes no options")
        if len(arguments) > 1 or (arguments and known[0] in options):
            raise InputError(f"{self.name} takes its options by name: {', '.join(known)}")
        for option in options.keys() - set(known):
            raise unknown_name(f"option of {self.name}", option, known)
        options = dict(zip(known, arguments, strict=False)) | options
        variant, indexes = replace(self, **options), dict(indexes_of(self))
        for option in options.keys() & {"weights", "g"}:  # these have an entry an agent
            indexes[option] = indexes_of(options[option]).get("rows", ())
        if any(indexes.values()):
            variant._set(_indexes=indexes)
        return variant

    def at(self, x: Points) -> "Rule":
        """The rule at these points, once the preconditions are checked. Not public API."""
        rule: Rule | None = vars(self).get("_rule")
        if rule is None or rule.x != x:
            rule = vars(self)["_rule"] = self._bind(x)
        return rule

    @abstractmethod
    def _bind(self, x: Points) -> "Rule": ...

    def definition(self, x: Points) -> "Rule":
        """Like `at`, without the preconditions that only serve to make the output unique."""
        return self.at(x)

    @property
    def is_builtin(self) -> bool:
        """Whether no user's code is involved."""
        return True

    def _set(self, **options: Any) -> None:
        """Store options in their exact, hashable form."""
        vars(self).update(options)

    def _options(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def _require_dimension(self, x: Points, d: int) -> None:
        if len(x[0]) != d:
            raise DesignError(f"{self.name} needs d = {d}, and these points have d = {len(x[0])}")

    def __getstate__(self) -> dict[str, Any]:
        return self._options() | ({"_indexes": found} if (found := indexes_of(self)) else {})

    def __repr__(self) -> str:
        """As the command line writes it."""
        given = [f for f in fields(self) if getattr(self, f.name) != f.default]
        options = ", ".join(f"{f.name}={literal(getattr(self, f.name))}" for f in given)
        return f"{self.name}({options})" if options else self.name


def _points(given: Any) -> Points:
    rows = given if ACTIVE.get() and type(given) in (list, tuple) else ()
    if run := run_of(v for row in rows for v in (row if type(row) in (list, tuple) else [row])):
        run.refuse("gives a built-in points that vary; fix them, or write the rule out")
    return as_points(given)


def _reports(given: Any, x: Points) -> Sequence[Any]:
    """A profile, in which some reports may be traced."""
    if ACTIVE.get() is None:
        return as_profile(given, x)
    if is_sequence(given) and getattr(given, "ndim", 1) == 1:
        given = [cast(v, exact, Fraction) if is_traced(v) else v for v in given]
    y = [cast(v, exact, Fraction) if is_traced(v) else v for v in profile_entries(given, "y")]
    plain = as_profile([0 if is_traced(v) else v for v in y], x)
    return [v if is_traced(v) else number for v, number in zip(y, plain, strict=True)]


def literal(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, Fraction | float):
        return show(value)
    return str(getattr(value, "__name__", None) or repr(value))


class Rule(ABC):
    #: The sets of agents that the rule uses, if it has any.
    sets: Sets = ()

    def __init__(self, mechanism: Mechanism, x: Points) -> None:
        self.mechanism = mechanism
        self.x = x

    @abstractmethod
    def __call__(self, y: Sequence[Any]) -> tuple[Any, ...]:
        """The coefficients, for reports that are `Fraction`s or traced."""

    def statement(self) -> dict[str, Any]:
        """The mechanism as a certificate states it, with every default spelled out."""
        return dict(encode({"name": self.mechanism.name, **self._stated()}))

    def _stated(self) -> dict[str, Any]:
        return self.mechanism._options()

    def hints(self) -> list[Sequence[Fraction]]:
        return []

    def __reduce__(self) -> tuple[Any, ...]:
        return self.mechanism.definition, (self.x,)  # flint's matrices do not pickle


class ImplicitRule(Rule):
    """A rule defined by conditions and computed by an algorithm; see `program.Implicit`."""

    unknowns: int

    def __call__(self, y: Sequence[Any]) -> tuple[Any, ...]:
        if run := ACTIVE.get() or run_of(y):
            return call(run, self, y)
        return to_fractions(self.solve(y)[: len(self.x[0]) + 1])

    @abstractmethod
    def solve(self, y: Sequence[Fraction]) -> Vector: ...

    @abstractmethod
    def conditions(self, y: Sequence[Linear], unknowns: Sequence[Linear]) -> Condition: ...

    @abstractmethod
    def margins(self, y: Sequence[Fraction], solution: Vector) -> Vector: ...

    @abstractmethod
    def block(self, y: Sequence[Any]) -> list[Any] | None: ...

    def ill_defined(
        self, y: Sequence[Linear], a: Sequence[Linear], b: Sequence[Linear]
    ) -> tuple[Condition, str] | None:
        """A formula with no solution only if every profile has one output, and why that is so.

        `a` and `b` are two spare sets of unknowns. None if the rule offers no such formula.
        """
        return None


@dataclass(frozen=True, repr=False)
class Explicit(Mechanism):
    """A mechanism written as a formula in sums and `kth`, which serves traced reports too."""

    @abstractmethod
    def _check(self, x: Points) -> dict[str, Any]:
        """Refuse points where there is no output. Return the options with defaults filled in."""

    @abstractmethod
    def _compute(self, x: Points, y: Sequence[Any]) -> Sequence[Any]: ...

    def _bind(self, x: Points) -> Rule:
        return _ExplicitRule(self, x)


class _ExplicitRule(Rule):
    mechanism: Explicit

    def __init__(self, mechanism: Explicit, x: Points) -> None:
        super().__init__(mechanism, x)
        self._options = mechanism._check(x)

    def __call__(self, y: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(self.mechanism._compute(self.x, y))

    def _stated(self) -> dict[str, Any]:
        return self._options
