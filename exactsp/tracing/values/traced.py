"""What a function gets in place of a report.

It does exactly what the real number would, or it ends the run. It never raises an ordinary error
that the number would not raise, since the function could catch that and take another path.
"""

import math
import numbers
import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from typing import Any, NoReturn, TypeGuard

from exactsp.programs.terms import Linear
from exactsp.tracing.refusals import Rounds, Stuck
from exactsp.tracing.values.ledger import Ledger
from exactsp.tracing.values.run import ABOVE, BELOW, EQUAL, Run

#: A profile in which None marks the reports that vary.
Template = Sequence[Fraction | None]
#: The ints, bools and floats that a value may really be, each with its type, since 0 == 0.0.
Others = frozenset[tuple[type, Any]]
_NONE: Others = frozenset()
_MOST_OTHERS = 2000

_UNSURE = "uses a value that is not a Fraction on all reports; write constants as Fractions"
_WHOLE = ", or turns it into another kind of number; keep it a plain Fraction"
_ROUNDING = "rounds a report; compare it with thresholds instead"


def _refusal(cause: str, kind: type[Stuck] = Stuck) -> Any:
    def refuse(self: "Traced", *_: Any) -> NoReturn:
        self._run.refuse(cause, kind)

    return refuse


def _arithmetic(real: Callable[..., Any], symbolic: Callable[..., Linear]) -> tuple[Any, Any]:
    def forward(self: "Traced", other: Any) -> Any:
        if (b := self._operand(other)) is not None:
            return _combined(real, symbolic, self, b)
        if self._others or isinstance(other, int | Fraction | float | complex):
            self._refuse(other)
        return NotImplemented  # as a Fraction says; NumPy then comes back entry by entry

    def reflected(self: "Traced", other: Any) -> Any:
        if (a := self._operand(other)) is not None:
            return _combined(real, symbolic, a, self)
        if self._others or isinstance(other, numbers.Number):
            self._refuse(other)
        return NotImplemented

    return forward, reflected


def _comparison(signs: int) -> Any:
    def compare(self: "Traced", other: Any) -> Any:
        if (b := self._operand(other)) is not None:
            return self._run.decide(self._run.ledger.difference(self._term, b._term), signs)
        if isinstance(other, float):  # an infinity, or not a number
            return other == other and bool(signs & (BELOW if other > 0 else ABOVE))
        if isinstance(other, numbers.Number) or (self._others and signs != EQUAL):
            self._refuse(other)
        return NotImplemented

    return compare


class Traced(Fraction):
    """A linear term that stands for a `Fraction`.

    It is a subclass so that `isinstance` and the order of operators stay as they are. Whatever it
    inherits must read the numerator, and so ends the run.
    """

    __slots__ = ("_fractional", "_others", "_run", "_term")
    _run: Run
    _term: Linear
    _others: Others
    #: Whether it may really be a `Fraction`.
    _fractional: bool

    def _operand(self, other: Any) -> "Traced | None":
        if self._run.over or (is_traced(other) and other._run is not self._run):
            self._run.refuse("uses a report that was kept from an earlier call")
        operand = lifted(self._run, other)
        mixed = type(self) is Mixed or type(other) is Mixed
        if mixed and (is_foreign(self) or (operand is not None and is_foreign(operand))):
            self._run.refuse(_UNSURE)
        return operand

    def _refuse(self, other: Any) -> NoReturn:
        kind = type(other).__name__
        self._run.refuse(
            f"combines a report with a value of type {kind}; make that an int or a plain Fraction"
        )

    __add__, __radd__ = _arithmetic(operator.add, Ledger.sum)
    __sub__, __rsub__ = _arithmetic(operator.sub, Ledger.difference)
    __mul__, __rmul__ = _arithmetic(operator.mul, Ledger.product)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv, Ledger.quotient)
    __lt__, __le__, __eq__ = map(_comparison, (BELOW, BELOW | EQUAL, EQUAL))
    __gt__, __ge__ = map(_comparison, (ABOVE, ABOVE | EQUAL))

    def __neg__(self) -> Any:
        return self * -1

    def __pos__(self) -> Any:
        return self * 1

    def __abs__(self) -> Any:
        from exactsp.tracing.values.selection import merged_select  # which builds on this class

        both = [+self, -self]
        return choice if (choice := merged_select(both, 2)) is not None else max(both)

    def __bool__(self) -> bool:
        if test := self._run.ledger.flags.get(id(self._term)):
            return self._run.decide(*test)
        return bool(self != 0)

    def __copy__(self) -> "Traced":
        return self

    def __deepcopy__(self, memo: Any) -> "Traced":
        return self

    __class__ = Fraction  # type: ignore[assignment]
    numerator = _numerator = property(_refusal(f"reads .numerator of a report{_WHOLE}"))
    denominator = _denominator = property(_refusal(f"reads .denominator of a report{_WHOLE}"))
    __pow__ = __rpow__ = _refusal("takes a power with a report; to compare sizes, use abs")
    __float__ = __complex__ = _refusal(
        "turns a report into a float; keep it a Fraction, as statistics.mean and dtype=object do",
        Rounds,
    )
    __int__ = __round__ = __floor__ = __ceil__ = __trunc__ = _refusal(_ROUNDING)
    __floordiv__ = __rfloordiv__ = __mod__ = __rmod__ = _refusal(_ROUNDING)
    __divmod__ = __rdivmod__ = _refusal(_ROUNDING)
    __hash__ = _refusal(
        "hashes a report, as a set, a dictionary or a cache does; use a list, and cache only on x"
    )
    __repr__ = __str__ = __format__ = _refusal("turns a report into text; print it as it is")
    __reduce__ = __reduce_ex__ = _refusal("pickles a report; pass it as it is")


class Mixed(Traced):
    """A merged value, such as `max(v, 0)`, that is an int or a float on some reports."""

    __slots__ = ()
    __class__ = property(_refusal(_UNSURE))
    as_integer_ratio = is_integer = limit_denominator = __class__
    from_float = from_decimal = from_number = __class__
    __getattr__ = __index__ = __invert__ = _refusal(_UNSURE)
    __and__ = __rand__ = __or__ = __ror__ = __xor__ = __rxor__ = _refusal(_UNSURE)
    __lshift__ = __rlshift__ = __rshift__ = __rrshift__ = _refusal(_UNSURE)


def is_traced(value: object) -> TypeGuard[Traced]:
    return type(value) is Traced or type(value) is Mixed


def is_foreign(value: Traced) -> bool:
    """Whether it may be NumPy's float, which compares with an int in its own way."""
    return any(kind not in (int, bool, float) for kind, _ in value._others)


def _new(run: Run, term: Linear, others: Others, fractional: bool) -> Traced:
    value = object.__new__(Mixed if others else Traced)
    value._run, value._term, value._others, value._fractional = run, term, others, fractional
    return value


def traced(run: Run, term: Linear, others: Others = _NONE, fractional: bool = True) -> Any:
    """The value of one of the ledger's terms: a plain number, if there is only one it can be."""
    if len(others) > _MOST_OTHERS:
        run.refuse(_UNSURE)
    if not term.terms and not others:
        return term.constant
    if not fractional and len(others) == 1:
        ((kind, only),) = others
        if only or not issubclass(kind, float):  # 0.0 could be -0.0
            return only
    return _new(run, term, others, fractional)


def reports(run: Run, template: Template) -> tuple[Any, ...]:
    return tuple(
        traced(run, run.ledger.variable(str(i))) if fixed is None else fixed
        for i, fixed in enumerate(template)
    )


def one_of(run: Run, term: Linear, values: Iterable[Any]) -> Any:
    """A value that is always one of these, and of the same type."""
    options = [option for value in values if (option := lifted(run, value)) is not None]
    others = _NONE.union(*(option._others for option in options))
    return traced(run, term, others, any(option._fractional for option in options))


def lifted(run: Run, value: Any) -> Traced | None:
    """Any finite number whose arithmetic is known, as a traced one."""
    kind = type(value)
    if kind is Traced or kind is Mixed:
        return value  # type: ignore[no-any-return]
    if kind is Fraction:
        plain = type(value.numerator) is type(value.denominator) is int  # NumPy's overflow
        return _new(run, run.ledger.constant(value), _NONE, True) if plain else None
    if kind is int or kind is bool or (isinstance(value, float) and math.isfinite(value)):
        return _new(run, run.ledger.constant(value), frozenset([(kind, value)]), False)
    return None


def _combined(
    real: Callable[..., Any], symbolic: Callable[..., Linear], a: Traced, b: Traced
) -> Any:
    run = a._run
    if real is operator.mul and a._term.terms and b._term.terms:
        run.refuse("multiplies two reports; a proof needs one factor to be a constant")
    if real is operator.truediv and b._term.terms:
        run.refuse("divides by a report; a proof needs the divisor to be a constant")
    term = symbolic(run.ledger, a._term, b._term)
    if not a._others and not b._others:
        return _new(run, term, _NONE, True) if term.terms else term.constant
    for one, other in ((a, b), (b, a)):
        for kind, value in other._others if one._fractional else ():
            if issubclass(kind, float):
                run.refuse(_rounds(float(value)), Rounds)
    results = set()
    for _, p in a._others:
        for _, q in b._others:
            try:
                result = real(p, q)
            except ArithmeticError:
                run.refuse(_UNSURE)
            if type(result) is not int and result != real(Fraction(p), Fraction(q)):
                run.refuse(_UNSURE)
            results.add((type(result), result))
    return traced(run, term, frozenset(results), a._fractional or b._fractional)


def _rounds(value: float) -> str:
    exact = Fraction(repr(value))
    exact = near if float(near := exact.limit_denominator(1000)) == value else exact
    written = f"Fraction({str(exact).replace('/', ', ')})"
    return f"combines a report with a float, which rounds; write {written} for {value!r}"


def run_of(values: Iterable[Any]) -> Run | None:
    """The run that some of these values belong to, if any is traced."""
    return next((value._run for value in values if is_traced(value)), None)


def term_of(run: Run, value: Any) -> Linear:
    return value._term if is_traced(value) else run.ledger.constant(value)


def others_of(value: Traced) -> list[Any]:
    return [other for _, other in value._others]


def may_be_fraction(value: Any) -> bool:
    return value._fractional if is_traced(value) else type(value) is Fraction


def as_fraction(value: Any) -> Any:
    """What `Fraction(value)` would be."""
    return traced(value._run, value._term) if is_traced(value) else Fraction(value)


def as_datum(value: Traced) -> Any:
    """A traced value as a built-in reads it. As data, a float means the decimal it prints as."""
    if any(isinstance(v, float) and Fraction(str(v)) != float(v) for v in others_of(value)):
        value._run.refuse(_UNSURE)
    return as_fraction(value)
