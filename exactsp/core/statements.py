"""A user's theorem or ratio: a function, and the values that each of its variables ranges over."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import islice, product
from types import FunctionType
from typing import Any

from exactsp.core.errors import InputError, printable, quoted
from exactsp.core.layout import cut, in_words
from exactsp.core.numbers import Extended, extended, is_sequence, show, whole

MOST_CASES = 100_000


@dataclass(frozen=True)
class Reals:
    #: None for one number rather than a tuple.
    size: int | None
    low: Extended
    high: Extended

    def __str__(self) -> str:
        limits = ("at least", self.low), ("at most", self.high)
        words = [f"{word} {show(limit)}" for word, limit in limits if isinstance(limit, Fraction)]
        words = [f"from {show(self.low)} to {show(self.high)}"] if words[1:] else words
        return ", ".join([f"{self.size} of them"] * (self.size is not None) + words)


def reals(n: int | None = None, *, low: Any = None, high: Any = None) -> Reals:
    """A variable that is any real number, or a tuple of n of them. The bounds are closed."""
    least = -math.inf if low is None else extended(low)
    most = math.inf if high is None else extended(high)
    if least > most or least == math.inf or most == -math.inf:
        raise InputError(f"no real number lies from {show(least)} to {show(most)}")
    return Reals(None if n is None else whole(n, "the number of reals", 1), least, most)


class Unmet(BaseException):
    """An assumption is false. This is no `Exception`, so that `except Exception` lets it by."""


def assume(condition: Any) -> bool:
    """Leave out of a statement's scope the values at which the condition is false."""
    items = condition if type(condition) in (list, tuple) else ()
    if hasattr(type(condition), "__next__") or bool in map(type, items):
        raise InputError("assume takes one condition; for several, write all(...)")
    if not condition:
        raise Unmet("an assumption is false, outside any check of a @theorem or a @ratio")
    return True


def is_marked(value: Any) -> bool:
    """Whether it is what `@theorem` or `@ratio` made of a function, which is its `__wrapped__`."""
    return (
        type(value) is FunctionType
        and value.__globals__.get("__name__") == "exactsp.statements"
        and "_statement" in vars(value)
    )


def as_range(name: str, given: Any) -> Reals | tuple[Any, ...]:
    if isinstance(given, Reals):
        return given
    if not is_sequence(given) and not isinstance(given, Mapping):
        raise InputError(f"{name} must be reals(...) or a list of values, not {quoted(given)}")
    if not 1 <= len(items := tuple(islice(given, MOST_CASES + 1))) <= MOST_CASES:
        raise InputError(f"{name} must have from 1 to {MOST_CASES:,} values")
    return items


@dataclass(frozen=True)
class Statement:
    name: str
    function: Callable[..., Any]
    variables: Mapping[str, Reals | tuple[Any, ...]]
    is_ratio: bool

    @property
    def unknowns(self) -> dict[str, Reals]:
        """Each real number by a name such as y[0], in the order in which programs take them."""
        return {
            name if domain.size is None else f"{name}[{i}]": domain
            for name, domain in self.variables.items()
            if isinstance(domain, Reals)
            for i in range(domain.size or 1)
        }

    def cases(self) -> list[dict[str, Any]]:
        """Every choice of values for the finite variables."""
        finite = {name: v for name, v in self.variables.items() if not isinstance(v, Reals)}
        if (size := math.prod(map(len, finite.values()))) > MOST_CASES:
            raise InputError(f"{self.name} has {size:,} cases, past the limit of {MOST_CASES:,}")
        return [dict(zip(finite, items, strict=True)) for items in product(*finite.values())]

    def values(self, numbers: Sequence[Any], case: Mapping[str, Any]) -> dict[str, Any]:
        """The real variables, by name, among the finite ones that the case has."""
        rest, values = iter(numbers), {}
        for name, domain in self.variables.items():
            if isinstance(domain, Reals):
                values[name] = tuple(islice(rest, domain.size)) if domain.size else next(rest)
            elif name in case:
                values[name] = case[name]
        return values

    @property
    def scope(self) -> str:
        real, parts = [], []
        for name, domain in self.variables.items():
            if isinstance(domain, Reals):
                real.append(f"{name} ({domain})" if str(domain) else name)
            else:
                parts.append(f"{name} among {cut(', '.join(map(in_python, domain[:40])), 80)}")
        parts = [f"all real {in_words(real)}", *parts] if real else parts
        return printable("; ".join([*parts, "under any assumptions that it makes"]))


def in_python(value: Any) -> str:
    """A value much as Python writes it, with numbers exact and functions by name.

    >>> in_python((Fraction(1, 2), [3], "left", max))
    "(1/2, [3], 'left', max)"
    """
    if isinstance(value, tuple | list):
        items = ", ".join(map(in_python, value))
        return f"[{items}]" if isinstance(value, list) else f"({items})"
    if type(value) in (Fraction, int):
        return show(value)
    plain = value.tolist() if hasattr(value, "dtype") and hasattr(value, "tolist") else value
    if plain is not value:
        return in_python(plain)
    return printable(getattr(value, "__name__", None) or repr(value))


def assignments(values: Mapping[str, Any]) -> str:
    return in_words([f"{name} = {in_python(value)}" for name, value in values.items()] or [""])
