"""Truth, arithmetic, comparisons and `is`, on the evaluator's values."""

import dataclasses
import inspect
import operator
from collections.abc import Callable
from fractions import Fraction
from functools import partial
from itertools import product
from typing import Any

from exactsp.tracing.refusals import ALWAYS_TRUE, Unlisted, Untraceable
from exactsp.tracing.source.conditions import Condition, first_of, has_sign
from exactsp.tracing.source.iteration import Stream, users_method
from exactsp.tracing.source.machine import DICTS, Machine, is_array
from exactsp.tracing.source.merging import (
    Either,
    Maybe,
    Typed,
    Unknown,
    is_record,
    solid,
    special_methods,
    split,
)
from exactsp.tracing.source.models import prelude
from exactsp.tracing.source.native import (
    BOUND,
    SCALARS,
    VIEWS,
    Closure,
    distribute,
    is_symbolic,
    native,
    parts,
    settled,
)
from exactsp.tracing.source.text import shown
from exactsp.tracing.state.inventory import is_generated
from exactsp.tracing.values.run import ABOVE, BELOW, EQUAL
from exactsp.tracing.values.traced import (
    LINEAR,
    Traced,
    combined,
    exact,
    is_foreign,
    is_number,
    is_traced,
    one_of,
    possible,
    refuse_rounded,
    term_of,
    types_of,
)

COMPARISONS = {
    operator.lt: BELOW,
    operator.le: BELOW | EQUAL,
    operator.eq: EQUAL,
    operator.ne: BELOW | ABOVE,
    operator.gt: ABOVE,
    operator.ge: ABOVE | EQUAL,
}
BINARY = "add sub mul truediv floordiv mod pow matmul and or xor lshift rshift".split()  # noqa: SIM905
#: From each operator such as `+=` to the plain one.
IN_PLACE = {getattr(operator, f"i{name}"): getattr(operator, f"__{name}__") for name in BINARY}
UNARY = operator.neg, operator.pos, operator.abs, operator.invert
_SIZED = {*SCALARS, *DICTS, *VIEWS, tuple, set, frozenset}


def truth(m: Machine, value: Any) -> Condition:
    kind = type(value := solid(value))
    if kind in _SIZED or is_record(kind):
        return bool(value)
    if is_traced(value):
        known = m.conditions.get(id(value._term))
        return has_sign(m.ledger, value._term, BELOW | ABOVE) if known is None else known
    if kind is Either:
        return truth(m, m.each(value, lambda option: boolean(m, truth(m, option))))
    if kind is list:
        there = [item.condition if type(item) is Maybe else True for item in value]
        return True in there or first_of(there, [True] * len(there), False)
    if users_method(m, value, "__bool__") or users_method(m, value, "__len__"):
        m.run.refuse("asks for the truth of an object of its own; test one of its fields")
    if kind is Stream and m.asserted:
        m.run.refuse(ALWAYS_TRUE, Untraceable)
    silent = id(value) in m.instances and not special_methods(kind) & {"__bool__", "__len__"}
    return silent or kind in (Closure, Stream) or truth(m, native(m, bool, value))


def boolean(m: Machine, condition: Condition, kind: Any = bool) -> Any:
    if isinstance(condition, bool):
        return kind(condition)
    return one_of(m.run, [kind(False), kind(True)])(m.flag(condition))


def operate(m: Machine, real: Callable[..., Any], *operands: Any) -> Any:
    """Any function of `operator` that is arithmetic or a comparison, or `abs`."""
    if all(type(value) in SCALARS for value in operands):
        return _plainly(m, real, *operands)
    return distribute(m, operands, partial(_operate, m, real))


def _plainly(m: Machine, real: Any, *operands: Any) -> Any:
    """On values that are known. No rounding, as of `k / n`, may decide a statement."""
    result, rounded, plain = m.attempt(real, *operands), m.run.rounded, IN_PLACE.get(real, real)
    floats = [v for v in (*operands, result) if type(v) is float]
    if floats and m.ledger.polynomial and all(map(is_number, (*operands, result))):
        meant = [rounded.get(v, exact(v)) if type(v) is float else exact(v) for v in operands]
        if plain in COMPARISONS and real(*meant) != result:
            refuse_rounded(m.run, next(v for v in floats if v in rounded))
        if (
            plain in LINEAR
            and (plain is not operator.truediv or meant[1])
            and plain(*meant) != result
        ):
            rounded[result] = plain(*meant)
    return result


def _operate(m: Machine, real: Any, *operands: Any) -> Any:
    if len(operands) != 2 - (real in UNARY):
        return native(m, real, *operands)
    operands, plain = tuple(map(solid, operands)), IN_PLACE.get(real, real)
    a, b, kinds = operands[0], operands[-1], set(map(type, operands))
    if all(is_number(value) or type(value) is float for value in operands):
        return _on_numbers(m, plain, *operands)
    if real is operator.iadd and type(a) is list and type(b) in (*_SIZED, list, Stream):
        return m.call(list.extend, a, b) or a
    if (kinds == {list} or all(map(is_record, kinds))) and plain is operator.add:
        return m.own(a + b) if list in kinds else a + b
    if real is operator.mul and kinds in ({list, int}, {tuple, int}):
        return m.own(a * b) if list in kinds else a * b
    if not is_symbolic(m, operands) and not any(id(v) in m.instances for v in operands):
        return native(m, real, *operands)
    if Typed in kinds or any(map(is_array, operands)):
        from exactsp.tracing.source import arrays

        return arrays.operate(m, real, *operands)
    if (type(a) is str and plain is operator.mod) or (
        plain is operator.add and kinds <= {str, Unknown}
    ):
        return shown(m, plain, *operands)
    if real in COMPARISONS and (kinds == {list} or all(map(is_record, kinds))):
        return m.call(prelude.compare, real, a, b)
    if type(None) in kinds and all(
        v is None or is_number(v) or type(v) in (list, tuple) for v in operands
    ):
        return m.attempt(real, None, 0)  # unequal, and otherwise an error
    if id(a) in m.instances and (type(b) is type(a) or is_number(b)):
        name = real.__name__.strip("_")
        if type(b) is type(a) and (fields := compared_fields(a, name)):
            return operate(m, real, *(tuple(m.call(getattr, v, k) for k in fields) for v in (a, b)))
        if method := users_method(m, a, f"__{name}__"):
            result = m.call(method, *operands)
            if all(part is not NotImplemented for part in parts(m, result)):
                return result
            m.run.refuse("has a method that returns NotImplemented; compute with the fields")
    return native(m, real, *operands)


def compared_fields(value: Any, name: str) -> list[str]:
    """The fields by which `dataclasses` wrote this comparison, if it did."""
    owner = next((base for base in type(value).__mro__ if f"__{name}__" in vars(base)), object)
    if not is_generated(vars(owner).get(f"__{name}__")):
        return []
    return [field.name for field in dataclasses.fields(owner) if field.compare]


def _on_numbers(m: Machine, real: Any, *operands: Any) -> Any:
    a, b = operands[0], operands[-1]
    if not any(map(is_traced, operands)):
        return _plainly(m, real, *operands)
    if real in COMPARISONS:
        return boolean(m, *relation(m, real, a, b))
    if real in (operator.neg, operator.pos, operator.abs):
        return real(a)
    exactly = real in LINEAR and is_number(a) and is_number(b)
    if exactly and not any(possible(v)[0] for v in operands):  # few values, which may be rounded
        kinds = types_of(a), types_of(b)
        floats = any(issubclass(kind, float) for kind in kinds[0] | kinds[1])
        exactly = not floats and (real is not operator.truediv or {Fraction} in kinds)
    curved = is_traced(b) and (real is operator.truediv or (real is operator.mul and is_traced(a)))
    few = [split(m, value) for value in operands] if curved or not exactly else []
    if m.ledger.polynomial and curved and real is operator.mul and _are_related(few, a, b):
        return operate(m, real, *(settled(m, value, False) for value in operands))
    if few and type(few[-1]) is Either:
        return m.each(few[-1], partial(operate, m, real, *operands[:-1]))
    if few and type(few[0]) is Either:
        return m.each(few[0], lambda value: operate(m, real, value, b))
    if real in LINEAR and is_number(a) and is_number(b):
        if real is operator.truediv and type(b) in (int, Fraction) and not b and not is_foreign(a):
            m.fault()
        if real is operator.truediv and is_traced(b) and m.ledger.polynomial:
            m.branch(truth(m, b), lambda: None, m.fault)
        return combined(m.run, real, a, b, nonzero=True)
    return real(*operands)  # which refuses, in its own words


def _are_related(options: list[Any], a: Any, b: Any) -> bool:
    """As the counts k and n - k are. Merged, they would seem to take every pair of values."""
    are_counts = all(type(value) is Either and value.options[2:] for value in options)
    return are_counts and a._term.terms.keys() == b._term.terms.keys()


def relation(m: Machine, real: Any, a: Any, b: Any) -> tuple[Condition, Any]:
    """A comparison of two numbers, and the type of its result."""
    kinds: set[type] = {bool}
    if is_foreign(a) or is_foreign(b):  # NumPy rounds and overflows, so try every pair
        if not possible(a)[0] and not possible(b)[0] and is_number(a) and is_number(b):
            pairs = [(p, q) for (_, p), (_, q) in product(possible(a)[1], possible(b)[1])]
            kinds = {
                type(r) if (r := real(p, q)) == real(exact(p), exact(q)) else object
                for p, q in pairs
            }
        elif not all(
            type(v) is Traced or (not is_traced(v) and isinstance(v, float)) for v in (a, b)
        ):
            kinds = {object}
    if len(kinds) > 1 or object in kinds:
        m.run.refuse("compares a report with one of NumPy's numbers; make that an int", Unlisted)
    if not (is_number(a) and is_number(b)):  # an infinity, or not a number
        return real(*(0 if is_number(v) else v for v in (a, b))), bool
    gap = m.ledger.difference(term_of(m.run, a), term_of(m.run, b))
    return has_sign(m.ledger, gap, COMPARISONS[real]), kinds.pop()


def identical(m: Machine, a: Any, b: Any) -> Any:
    """`a is b`. Whether equal numbers, strings or tuples are one object is not ours to know."""
    if a is None or b is None:
        return a is b
    a, b = solid(a), solid(b)
    if types_of(a) == types_of(b) == {bool}:
        return operate(m, operator.eq, a, b)
    given = all(m.born.get(id(value), 0) is None for value in (a, b))  # such as two points of x
    method = type(a) in BOUND and not inspect.ismodule(a.__self__)
    loose = method or type(a) in (*SCALARS, frozenset) or is_number(a) or issubclass(type(a), tuple)
    hidden = any(issubclass(type(value), Unknown | Typed) for value in (a, b))
    drawn = [type(value) is Stream or hasattr(type(value), "__next__") for value in (a, b)]
    hidden |= all(drawn) and Stream in map(type, (a, b)) and a is not b  # one may wrap the other
    if hidden or (loose and not given and types_of(a) & types_of(b)):
        m.run.refuse("tests identity with `is`; use ==")
    return a is b
