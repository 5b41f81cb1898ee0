"""What a function gets in place of a report.

It does exactly what the real number would, or it ends the run. It never raises an ordinary error
that the number would not raise, since the function could catch that and take another path.
"""

import math
import numbers
import operator
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction
from itertools import product
from typing import Any, NoReturn, TypeGuard

from exactsp.programs.terms import Linear
from exactsp.tracing.refusals import Rounds, Stuck
from exactsp.tracing.values.ledger import Ledger
from exactsp.tracing.values.run import ABOVE, BELOW, EQUAL, Run

#: A profile in which None marks the reports that vary.
Template = Sequence[Fraction | None]
#: Some numbers, each after its type, since 0 == 0.0.
Listed = frozenset[tuple[type, Any]]
_FRACTION, _NONE = frozenset[type]([Fraction]), frozenset[Any]()
#: Past this many results, the ints and Fractions that a value may be are no longer listed.
_MOST_LISTED = 256
LINEAR = {
    operator.add: Ledger.sum,
    operator.sub: Ledger.difference,
    operator.mul: Ledger.product,
    operator.truediv: Ledger.quotient,
}

UNSURE = "uses a value that is not always a Fraction; write constants as Fractions"
_WHOLE = ", or makes another kind of number from it, as Fraction(v) does; use it as it is"
_POWER = "takes a power with a report; to compare sizes, use abs"
#: The greatest exponent of a variable.
_DEGREE = 64
_ROUNDING = "rounds a report, as int, // and % do; compare it with thresholds instead"


def _refusal(cause: str, kind: type[Stuck] = Stuck) -> Any:
    def refuse(self: "Traced", *_: Any) -> NoReturn:
        self._run.refuse(cause, kind)

    return refuse


def _arithmetic(real: Callable[..., Any]) -> tuple[Any, Any]:
    def forward(self: "Traced", other: Any) -> Any:
        if self._meets(other, int | Fraction | float | complex):
            return combined(self._run, real, self, other)
        return NotImplemented  # as a Fraction says; NumPy then comes back entry by entry

    def reflected(self: "Traced", other: Any) -> Any:
        if self._meets(other, numbers.Number):
            return combined(self._run, real, other, self)
        return NotImplemented

    return forward, reflected


def _comparison(signs: int) -> Any:
    def compare(self: "Traced", other: Any) -> Any:
        if type(other) is float and not math.isfinite(other):
            return other == other and bool(signs & (BELOW if other > 0 else ABOVE))
        if not self._meets(other, numbers.Number, signs == EQUAL):
            return NotImplemented
        foreign = is_foreign(self) or is_foreign(other)
        if foreign and (type(self) is Mixed or not isinstance(other, float)):
            self._refuse(other)  # a Fraction would multiply NumPy's int, which can overflow
        gap = self._run.ledger.difference(self._term, term_of(self._run, other))
        return self._run.decide(gap, signs)

    return compare


class Traced(Fraction):
    """A linear term that stands for a `Fraction`.

    It is a subclass so that `isinstance` and the order of operators stay as they are. Whatever it
    inherits must read the numerator, and so ends the run.
    """

    __slots__ = ("_kinds", "_listed", "_run", "_term")
    _run: Run
    _term: Linear
    #: What it really is: any number of one of these types, or one of those listed.
    _kinds: frozenset[type]
    _listed: Listed

    def _meets(self, other: Any, refused: Any, any_type: bool = False) -> bool:
        """Whether `other` is a number to work with. If not, a Fraction would defer to it."""
        if self._run.over or (is_traced(other) and other._run is not self._run):
            self._run.refuse("uses a report that was kept from an earlier call")
        if is_number(other):
            return True
        if isinstance(other, refused) or (type(self) is Mixed and not any_type):
            self._refuse(other)
        return False

    def _refuse(self, other: Any) -> NoReturn:
        self._run.refuse(UNSURE if is_traced(other) else _combines(type(other)))

    __add__, __radd__ = _arithmetic(operator.add)
    __sub__, __rsub__ = _arithmetic(operator.sub)
    __mul__, __rmul__ = _arithmetic(operator.mul)
    __truediv__, __rtruediv__ = _arithmetic(operator.truediv)
    __lt__, __le__, __eq__ = map(_comparison, (BELOW, BELOW | EQUAL, EQUAL))
    __gt__, __ge__ = map(_comparison, (ABOVE, ABOVE | EQUAL))

    def __pow__(self, exponent: Any, modulus: Any = None) -> Any:
        if not self._run.ledger.polynomial:
            self._run.refuse(_POWER)
        pure = type(self) is Traced
        whole = type(exponent) is int or (pure and type(exponent) is Fraction and not exponent % 1)
        if not whole or abs(exponent) > _DEGREE or modulus is not None:
            self._run.refuse(
                f"takes a power whose exponent is no int up to {_DEGREE}; square both sides"
            )
        if not pure and (exponent < 1 or not types_of(self) <= {Fraction, int, bool}):
            self._run.refuse(UNSURE)
        power = math.prod([self] * abs(int(exponent)), start=Fraction(1) if pure else 1)
        return power if exponent >= 0 else 1 / power

    def __neg__(self) -> Any:
        return +self * -1

    def __pos__(self) -> Any:
        return cast(self, operator.pos)

    def __abs__(self) -> Any:
        from exactsp.tracing.values.selection import select  # which builds on this class

        return select([+self, -self], 2)

    def __bool__(self) -> bool:
        return self._run.decide(self._term, BELOW | ABOVE)

    def __copy__(self) -> "Traced":
        return self

    def __deepcopy__(self, memo: Any) -> "Traced":
        return self

    __class__ = Fraction  # type: ignore[assignment]
    from_float = from_decimal = from_number = property(
        _refusal("makes a number through a report; use Fraction")
    )
    numerator = _numerator = property(_refusal(f"reads .numerator of a report{_WHOLE}"))
    denominator = _denominator = property(_refusal(f"reads .denominator of a report{_WHOLE}"))
    __rpow__ = _refusal(_POWER)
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
    __repr__ = __str__ = __format__ = _refusal("turns a report into text; do without it")
    __reduce__ = __reduce_ex__ = _refusal("pickles a report; pass it as it is")


Traced.__name__, Traced.__module__ = "Fraction", "fractions"  # as in the text of errors


class Mixed(Traced):
    """A merged value, such as `max(v, 0)`, that is an int or a float on some reports."""

    __slots__ = ()
    __class__ = property(_refusal(UNSURE))
    as_integer_ratio = is_integer = limit_denominator = __class__
    real = imag = conjugate = __class__
    __getattr__ = __index__ = __invert__ = _refusal(UNSURE)
    __and__ = __rand__ = __or__ = __ror__ = __xor__ = __rxor__ = _refusal(UNSURE)
    __lshift__ = __rlshift__ = __rshift__ = __rrshift__ = _refusal(UNSURE)


def is_traced(value: object) -> TypeGuard[Traced]:
    return type(value) is Traced or type(value) is Mixed


def is_number(value: Any) -> bool:
    """Whether it is a finite number whose arithmetic is known, traced or not."""
    kind = type(value)
    if kind is Traced or kind is Mixed or kind is int or kind is bool:
        return True
    if kind is Fraction:
        return type(value.numerator) is type(value.denominator) is int  # NumPy's overflow
    numpys = kind.__module__ == "numpy" and kind.__name__ in ("float64", "int64", "bool")
    return (kind is float or numpys) and math.isfinite(value)


def possible(value: Any) -> tuple[frozenset[type], Listed]:
    """The types of which a number may be any value, and what else it may be."""
    if is_traced(value):
        return value._kinds, value._listed
    return _NONE, frozenset([(type(value), value)])


def types_of(value: Any) -> set[type]:
    return {*value._kinds, *(k for k, _ in value._listed)} if is_traced(value) else {type(value)}


def is_foreign(value: Any) -> bool:
    """Whether it may be one of NumPy's numbers, which compare in their own way."""
    return type(value) is not Traced and not types_of(value) <= {Fraction, int, bool, float}


def traced(
    run: Run, term: Linear, kinds: frozenset[type] = _FRACTION, listed: Listed = _NONE
) -> Any:
    """The value of one of the ledger's terms: a plain number, if there is only one it can be."""
    if listed and kinds:
        listed = frozenset(entry for entry in listed if entry[0] not in kinds)
    if not term.terms and not listed and kinds == _FRACTION:
        return term.constant
    if not kinds and len(listed) == 1:
        ((kind, only),) = listed
        if only or not issubclass(kind, float):  # 0.0 could be -0.0
            return only
    pure = kinds <= _FRACTION and all(kind is Fraction for kind, _ in listed)
    value = object.__new__(Traced if pure else Mixed)
    value._run, value._term, value._kinds, value._listed = run, term, kinds, listed
    return value


def reports(run: Run, template: Template) -> tuple[Any, ...]:
    return tuple(
        traced(run, run.ledger.variable(str(i))) if fixed is None else fixed
        for i, fixed in enumerate(template)
    )


def one_of(run: Run, values: Iterable[Any]) -> Callable[[Linear], Any]:
    """From a term that is always one of these numbers to its value, of the same type."""
    options = list(map(possible, values))
    kinds = _NONE.union(*(option[0] for option in options))
    listed = _NONE.union(*(option[1] for option in options))
    return lambda term: traced(run, term, kinds, listed)


def cast(value: Any, convert: Callable[[Any], Any], kind: type | None = None) -> Any:
    """A number through a conversion that keeps its value. Those not listed become a `kind`."""
    if not is_traced(value):
        return convert(value)
    try:
        pairs = [(old, convert(old)) for _, old in value._listed]
    except (ArithmeticError, TypeError, ValueError):
        value._run.refuse(UNSURE)
    if not all(is_number(new) and exact(new) == exact(old) for old, new in pairs):
        value._run.refuse(UNSURE)
    kinds = frozenset([kind]) if kind and value._kinds else value._kinds
    return traced(value._run, value._term, kinds, frozenset((type(v), v) for _, v in pairs))


def combined(run: Run, real: Callable[..., Any], a: Any, b: Any, nonzero: bool = False) -> Any:
    """Arithmetic on two numbers, where it is exact whatever they really are.

    It must be linear too, except in a statement. `nonzero` says that a divisor cannot be 0.
    """
    s, t = term_of(run, a), term_of(run, b)
    if real is operator.mul and s.terms and t.terms and not run.ledger.polynomial:
        run.refuse("multiplies two reports; a proof needs one factor to be a constant")
    if real is operator.truediv and t.terms:
        if not run.ledger.polynomial:
            run.refuse("divides by a report; a proof needs the divisor to be a constant")
        if is_foreign(a) or is_foreign(b):  # NumPy divides by 0 without raising
            run.refuse(UNSURE)
        if not nonzero and run.decide(t, EQUAL):
            raise ZeroDivisionError("division by zero")
    for one, other in ((a, b), (b, a)):
        if type(one) is Traced and one._kinds and type(other) in (Traced, Fraction, int):
            return traced(run, LINEAR[real](run.ledger, s, t))
    ours, theirs = possible(a), possible(b)
    if len(ours[1]) * len(theirs[1]) > _MOST_LISTED:
        ours, theirs = _unlisted(run, *ours), _unlisted(run, *theirs)
    kinds: set[type] = set()
    for (own, _), (more, listed) in ((ours, theirs), (theirs, ours)):
        for kind, (other, value) in product(own, [*listed, *((k, 0) for k in more)]):
            if kind is Fraction and issubclass(other, float):
                run.refuse(_rounds(float(value)), Rounds)
            if Fraction not in (kind, other) and (
                real is operator.truediv or other not in (int, bool)
            ):
                run.refuse(UNSURE)
            kinds.add(Fraction if Fraction in (kind, other) else int)
    results = set()
    for (_, p), (_, q) in product(ours[1], theirs[1]):
        if real is operator.truediv and t.terms and not q:
            continue
        try:
            result = real(p, q)
        except (ArithmeticError, TypeError):
            run.refuse(UNSURE)
        if type(result) is not int and not (
            is_number(result) and exact(result) == real(exact(p), exact(q))
        ):
            run.refuse(UNSURE)
        results.add((type(result), result))
    return traced(run, LINEAR[real](run.ledger, s, t), frozenset(kinds), frozenset(results))


def _unlisted(run: Run, kinds: frozenset[type], listed: Listed) -> tuple[frozenset[type], Listed]:
    kinds |= {int if kind is bool else kind for kind, _ in listed}
    if not kinds <= {int, Fraction}:
        run.refuse(UNSURE)
    return kinds, _NONE


def _combines(kind: type) -> str:
    name = kind.__name__
    return f"combines a report with a value of type {name}; make that an int or a plain Fraction"


def _rounds(value: float) -> str:
    decimal = Fraction(repr(value))
    decimal = near if float(near := decimal.limit_denominator(1000)) == value else decimal
    written = f"Fraction({str(decimal).replace('/', ', ')})"
    return f"combines a report with a float, which rounds; write {written} for {value!r}"


def refuse_rounded(run: Run, value: float) -> NoReturn:
    meant = f"Fraction({str(run.rounded[value]).replace('/', ', ')})"
    run.refuse(f"depends on the rounded float {value!r}; compute {meant} with Fractions", Rounds)


def run_of(values: Iterable[Any]) -> Run | None:
    """The run that some of these values belong to, if any is traced."""
    return next((value._run for value in values if is_traced(value)), None)


def exact(value: Any) -> Fraction:
    """The value of a plain number. A float stands for its binary value."""
    return value if type(value) is Fraction else Fraction(getattr(value, "item", lambda: value)())


def term_of(run: Run, value: Any) -> Linear:
    if is_traced(value):
        return value._term
    if type(value) is float and value in run.rounded:
        refuse_rounded(run, value)
    return run.ledger.constant(value if type(value) is int else exact(value))
