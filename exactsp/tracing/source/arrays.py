"""NumPy on reports. An array of objects is a real one, so views and aliases are NumPy's own.

An array of bools or indexes that depends on the reports is `Typed`. So is one made from values that
may all be ints, since NumPy would then not keep them as objects.
"""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from exactsp.tracing.source import operators
from exactsp.tracing.source.machine import Machine, is_array, objects
from exactsp.tracing.source.merging import Either, Typed, is_record, solid
from exactsp.tracing.source.native import (
    SCALARS,
    Closure,
    compact,
    is_symbolic,
    keep,
    native,
    on_reports,
    settled,
)
from exactsp.tracing.values.selection import is_infinite
from exactsp.tracing.values.traced import (
    UNSURE,
    cast,
    is_foreign,
    is_number,
    one_of,
    possible,
    term_of,
    types_of,
)

#: NumPy does these to arrays just as it does to their entries. Powers, for one, can change type.
_NAMES = "add sub mul truediv and or xor"
_ENTRY_BY_ENTRY = {*operators.COMPARISONS, *operators.UNARY}
_ENTRY_BY_ENTRY |= {getattr(operator, f"__{i}{k}__") for k in _NAMES.split() for i in ("", "i")}


def _converted(value: Any, convert: Callable[[Any], Any]) -> Any:
    """An entry as another type of number, as lazy as it was."""
    if type(value) is Either:
        return Either(value.choice, [_converted(v, convert) for v in value.options], value.numeric)
    return cast(value, convert) if is_number(value) or isinstance(value, np.generic) else value


def as_object(value: Any) -> Any:
    """What an entry of a typed array becomes in an array of objects."""
    return _converted(value, lambda v: v.item() if isinstance(v, np.generic) else v)


def _is(kind: type, value: Any) -> bool:
    """Whether an entry is surely of this type."""
    if type(value) is Either:
        return all(_is(kind, option) for option in value.options)
    return types_of(value) == {kind}


is_fraction = partial(_is, Fraction)


def entries_of(m: Machine, value: Any) -> tuple[Any, bool]:
    """What `np.asarray` would hold, as objects, and whether it may be typed instead."""
    if not is_array(value) and not is_symbolic(m, value):
        if not (
            type(value) in (list, *SCALARS)
            or is_record(type(value))
            or isinstance(value, np.generic)
        ):
            m.run.refuse(f"combines reports with a {type(value).__name__}; make that a plain array")
        value = native(m, np.asarray, value)
    if is_array(array := value.entries if type(value) is Typed else value):
        # NumPy would give a result the same layout, which decides what is a view of it.
        steps = [abs(step) for step, n in zip(array.strides, array.shape, strict=True) if n > 1]
        if steps != sorted(steps, reverse=True):
            m.run.refuse("computes with a transposed array; use a .copy() of it")
        if array.dtype.kind not in "biufO" or not array.size:
            m.run.refuse("computes with an array that is empty or not of numbers; leave it out")
        if array is not value:
            return array, True
        return (value, False) if value.dtype == object else (objects(value.flat, value.shape), True)
    made = nested(m, value)
    if any(map(is_fraction, made.flat)):
        return made, False
    listed = {entry for v in made.flat for entry in possible(solid(v))[1]}
    kinds = {kind for kind, _ in listed} | {k for v in made.flat for k in possible(solid(v))[0]}
    if kinds == {bool}:
        return objects((cast(solid(v), np.bool_) for v in made.flat), made.shape), True
    if not kinds <= {Fraction, int, float} or any(int in possible(solid(v))[0] for v in made.flat):
        m.run.refuse(UNSURE)
    ways = [*[np.int64] * (int in kinds), *[np.float64] * (float in kinds)]

    def widened(v: Any) -> Any:
        small = [p for kind, p in possible(v)[1] if kind is not Fraction]
        if any(abs(p) > 2**53 for p in small):
            m.run.refuse(UNSURE)
        more = [way(p) for p in small for way in ways if way(p) == p]
        return one_of(m.run, [*more, *([v] if Fraction in kinds else [])])(term_of(m.run, v))

    return objects((widened(solid(v)) for v in made.flat), made.shape), True


def nested(m: Machine, value: Any) -> Any:
    """Nested lists of numbers as an array of objects."""
    if is_array(value) or type(value) is Typed:
        entries, typed = entries_of(m, value)
        if typed or not entries.ndim or not any(map(is_fraction, entries.flat)):
            m.run.refuse("makes an array of arrays of different types; use lists of Fractions")
        return entries
    if type(value) is list or is_record(type(value)):
        return np.stack([nested(m, item) for item in compact(m, value)])
    if not (is_number(solid(value)) or is_infinite(value)) or is_foreign(solid(value)):
        m.run.refuse("puts something other than a plain number into an array; use a list")
    return objects([value], ())


def array_of(m: Machine, entries: Any, typed: bool) -> Any:
    """What NumPy would return for these entries."""
    return entries[()] if not entries.ndim else Typed(entries) if typed else keep(m, entries)


def elementwise(
    m: Machine, work: Callable[..., Any], operands: Sequence[Any], select: bool = False
) -> tuple[Any, bool]:
    """If one operand holds objects, then all become objects. Python's scalars stay as they are."""
    given = [
        (objects([v], ()), not is_fraction(v))
        if is_number(solid(v)) or is_infinite(v)
        else entries_of(m, v)
        for v in operands
    ]
    typed = all(flag for _, flag in given)
    columns = [
        objects(map(as_object, e.flat), e.shape) if flag and not typed else e for e, flag in given
    ]
    numbers = (solid(v) for column in columns for v in column.flat)
    if typed and (
        select
        or any(not is_number(v) or possible(v)[0] or Fraction in types_of(v) for v in numbers)
    ):
        m.run.refuse(UNSURE)
    columns = m.attempt(np.broadcast_arrays, *columns)
    rows = zip(*(column.flat for column in columns), strict=True)
    return objects([work(*row) for row in rows], columns[0].shape), typed


def operate(m: Machine, real: Any, *operands: Any) -> Any:
    if real not in _ENTRY_BY_ENTRY or (
        real in operators.IN_PLACE and is_array(operands[0]) and operands[0].dtype != object
    ):
        return on_reports(m, real, *operands)
    plain = operators.IN_PLACE.get(real, real)
    entries, typed = elementwise(m, partial(operators.operate, m, plain), operands)
    if real in operators.COMPARISONS:
        return array_of(m, objects((cast(v, np.bool_) for v in entries.flat), entries.shape), True)
    if plain is real or is_number(operands[0]):
        return array_of(m, entries, typed)
    if entries.shape != getattr(operands[0], "shape", None):
        m.run.refuse("changes an array in a way that the subset lacks; make a new one")
    return by_key(m, "__setitem__", operands[0], ..., entries) or operands[0]


def by_key(m: Machine, name: str, holder: Any, key: Any, *value: Any) -> Any:
    typed = type(holder) is Typed or holder.dtype != object
    if name == "__setitem__":
        if typed:
            return native(m, operator.setitem, holder, key, *value)
        if type(value[0]) is not Typed and not is_symbolic(m, key):
            return on_reports(m, operator.setitem, holder, key, *value)
        return m.each(
            key, lambda k: on_reports(m, operator.setitem, holder, _key(m, k), *value), True
        )
    if name != "__getitem__":
        return native(m, getattr(operator, name), holder, key)
    indexes = list(key.entries.flat) if type(key) is Typed else []
    if indexes and all(_is(np.int64, v) for v in indexes) and entries_of(m, holder)[0].ndim == 1:
        found = [by_key(m, name, holder, index) for index in key.entries.flat]
        return array_of(m, objects(found, key.entries.shape), typed)

    def at(index: Any) -> Any:
        found = m.attempt(operator.getitem, getattr(holder, "entries", holder), _key(m, index))
        if not is_array(found):
            return found
        if type(holder) is Typed:
            return Typed(found)
        return found if np.may_share_memory(found, holder) else keep(m, found)

    return m.each(key, at, numbers=True)


def _key(m: Machine, key: Any) -> Any:
    if is_symbolic(m, key := settled(m, key, False)):
        m.run.refuse("uses a report as an index; compare it with thresholds instead")
    return key


def attribute(m: Machine, array: Any, name: str) -> Any:
    typed = type(array) is Typed
    if name in ("shape", "size", "ndim") or (name == "T" and not typed):
        return getattr(array.entries if typed else array, name)
    if not callable(method := getattr(np.ndarray, name, None)):
        return native(m, getattr, array, name)
    if typed:
        return Closure(m, lambda given, options: m.call(method, array, *given, **options))
    return getattr(array, name)
