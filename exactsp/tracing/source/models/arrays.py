"""NumPy on reports. An array of objects is a real one, so views and aliases are NumPy's own.

An array of bools or indexes that depends on the reports is `Typed`. So is one made from values that
may all be ints, since NumPy would then not keep them as objects.
"""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from exactsp.tracing.refusals import Rounds
from exactsp.tracing.source import operators
from exactsp.tracing.source.machine import Machine, is_array, objects
from exactsp.tracing.source.merging import Either, Maybe, Typed, Unknown, is_record, join, solid
from exactsp.tracing.source.models import Model, members, stands_for
from exactsp.tracing.source.models.numbers import total
from exactsp.tracing.source.models.sorting import Order, Place
from exactsp.tracing.source.native import (
    Closure,
    compact,
    distribute,
    is_symbolic,
    keep,
    native,
    on_reports,
    settled,
)
from exactsp.tracing.values.selection import is_infinite, ranked
from exactsp.tracing.values.traced import (
    UNSURE,
    cast,
    combined,
    is_foreign,
    is_number,
    is_traced,
    one_of,
    possible,
    term_of,
    types_of,
)

_UNSPECIFIED = Unknown("uses an entry whose place np.partition leaves open; use np.sort")
#: The operator for each of NumPy's functions of the same meaning.
_UFUNCS = {
    np.add: operator.add,
    np.subtract: operator.sub,
    np.multiply: operator.mul,
    np.divide: operator.truediv,
    np.negative: operator.neg,
    np.absolute: operator.abs,
}


def _models(names: str) -> Callable[[Model], Model]:
    """For these functions and the methods of the same names, where a report is involved."""

    def register(model: Model) -> Model:
        @stands_for(*members(np, names), *members(np.ndarray, names))
        def dispatch(m: Machine, real: Any, /, *arguments: Any, **options: Any) -> Any:
            if not is_symbolic(m, (arguments, options)):
                return native(m, real, *arguments, **options)
            real(*map(_sample, arguments), **{k: _sample(v) for k, v in options.items()})
            made = distribute(m, arguments, partial(model, m, real.__name__, **options))
            in_place = real in (np.ndarray.sort, np.ndarray.partition)
            return by_key(m, "__setitem__", arguments[0], ..., made) if in_place else made

        return model

    return register


def _sample(value: Any) -> Any:
    """A plain argument of the same shape. A call that NumPy rejects on these is not modelled."""
    if type(value) is Typed:
        return np.ones(value.entries.shape, dtype=int)
    if is_array(value):
        return np.full(value.shape, Fraction(1)) if value.dtype == object else value.copy()
    if type(value) is list or is_record(type(value)):
        return [_sample(v.item if type(v) is Maybe else v) for v in value]
    if type(value) is Either:
        return _sample(value.options[0])
    return Fraction(1) if is_traced(value) else value


# These move or add entries, and compare none unless by forking.
for _names in (
    "append concatenate stack hstack vstack column_stack reshape ravel flatten transpose squeeze",
    "flip roll repeat tile delete take copy astype tolist item",
    "dot matmul outer diff mean average searchsorted",
):
    stands_for(*members(np, _names), *members(np.ndarray, _names))(on_reports)


def _converted(value: Any, convert: Callable[[Any], Any]) -> Any:
    """An entry as another type of number, as lazy as it was."""
    if type(value) is Either:
        return Either(value.choice, [_converted(v, convert) for v in value.options], value.numeric)
    return cast(value, convert) if is_number(value) else value


def _plain(value: Any) -> Any:
    """What an entry of a typed array becomes in an array of objects."""
    return _converted(value, lambda v: v.item() if isinstance(v, np.generic) else v)


def _is(kind: type, value: Any) -> bool:
    """Whether an entry is surely of this type."""
    if type(value) is Either:
        return all(_is(kind, option) for option in value.options)
    return types_of(value) == {kind}


_is_fraction = partial(_is, Fraction)


def _entries(m: Machine, value: Any) -> tuple[Any, bool]:
    """What `np.asarray` would hold, as objects, and whether it may be typed instead."""
    if not is_array(value) and not is_symbolic(m, value):
        value = native(m, np.asarray, value)
    if is_array(array := value.entries if type(value) is Typed else value):
        # NumPy would give a result the same layout, which decides what is a view of it.
        steps = [abs(step) for step, n in zip(array.strides, array.shape, strict=True) if n > 1]
        if steps != sorted(steps, reverse=True):
            m.run.refuse("computes with a transposed array; use a .copy() of it")
        if array is not value:
            return array, True
        return (value, False) if value.dtype == object else (objects(value.flat, value.shape), True)
    made = _nested(m, value)
    if any(map(_is_fraction, made.flat)):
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


def _nested(m: Machine, value: Any) -> Any:
    if is_array(value) or type(value) is Typed:
        entries, typed = _entries(m, value)
        if typed or not any(map(_is_fraction, entries.flat)):
            m.run.refuse("makes an array of arrays of different types; use lists of Fractions")
        return entries
    if type(value) is list or is_record(type(value)):
        return np.stack([_nested(m, item) for item in compact(m, value)])
    if not (is_number(solid(value)) or is_infinite(value)) or is_foreign(solid(value)):
        m.run.refuse("puts something other than a plain number into an array; use a list")
    return objects([value], ())


def _result(m: Machine, entries: Any, typed: bool) -> Any:
    return entries[()] if not entries.ndim else Typed(entries) if typed else keep(m, entries)


@_models("array asarray")
def _array(m: Machine, name: str, value: Any, /, dtype: Any = None, *, copy: Any = None) -> Any:
    if copy is not None and (name, copy) != ("array", True):
        return on_reports(m, getattr(np, name), value, dtype, copy=copy)
    if dtype is not None and np.dtype(dtype) != object:
        return on_reports(m, np.array, value, dtype)
    if is_array(value):
        return m.own(value.copy(order="K")) if name == "array" else value
    if dtype is not None and type(value) is not Typed:
        return keep(m, _nested(m, value))
    entries, typed = _entries(m, value)
    if not entries.ndim or dtype is not None:
        return on_reports(m, np.array, value, dtype)
    return _result(m, entries, typed)


def _elementwise(
    m: Machine, work: Callable[..., Any], operands: Sequence[Any], select: bool = False
) -> tuple[Any, bool]:
    """If one operand holds objects, then all become objects. Python's scalars stay as they are."""
    given = [
        (objects([v], ()), not _is_fraction(v))
        if is_number(solid(v)) or is_infinite(v)
        else _entries(m, v)
        for v in operands
    ]
    typed = all(flag for _, flag in given)
    columns = [
        objects(map(_plain, e.flat), e.shape) if flag and not typed else e for e, flag in given
    ]
    if typed and (
        select
        or any(
            possible(solid(v))[0] or Fraction in types_of(solid(v)) for e in columns for v in e.flat
        )
    ):
        m.run.refuse(UNSURE)
    columns = m.attempt(np.broadcast_arrays, *columns)
    rows = zip(*(column.flat for column in columns), strict=True)
    return objects([work(*row) for row in rows], columns[0].shape), typed


def operate(m: Machine, real: Any, *operands: Any) -> Any:
    if real is operator.matmul or (
        real in operators.IN_PLACE and is_array(operands[0]) and operands[0].dtype != object
    ):
        return on_reports(m, real, *operands)
    plain = operators.IN_PLACE.get(real, real)
    entries, typed = _elementwise(m, partial(operators.operate, m, plain), operands)
    if real in operators.COMPARISONS:
        return _result(m, objects((cast(v, np.bool_) for v in entries.flat), entries.shape), True)
    if plain is real or is_number(operands[0]):
        return _result(m, entries, typed)
    if entries.shape != getattr(operands[0], "shape", None):
        m.run.refuse("changes an array in a way that the subset lacks; make a new one")
    return by_key(m, "__setitem__", operands[0], ..., entries) or operands[0]


@_models(" ".join(ufunc.__name__ for ufunc in _UFUNCS))
def _ufunc(m: Machine, name: str, /, *operands: Any) -> Any:
    if len(operands) > getattr(np, name).nin:
        return on_reports(m, getattr(np, name), *operands)
    if not any(np.ndim(_entries(m, v)[0]) or _is_fraction(v) for v in operands):
        m.run.refuse(UNSURE)
    return operate(m, _UFUNCS[getattr(np, name)], *operands)


@_models("clip")
def _clip(m: Machine, _: str, a: Any, a_min: Any = None, a_max: Any = None, **bounds: Any) -> Any:
    low, high = bounds.pop("min", a_min), bounds.pop("max", a_max)
    if bounds:
        m.run.refuse("clips with an option that the subset lacks; drop it")
    limits = -math.inf if low is None else low, math.inf if high is None else high

    def clipped(value: Any, floor: Any, ceiling: Any) -> Any:
        return _of_two(m, 1, _of_two(m, 2, value, floor), ceiling)

    return _result(m, *_elementwise(m, clipped, (a, *limits), select=True))


@_models("minimum maximum")
def _extreme(m: Machine, name: str, a: Any, b: Any, /) -> Any:
    work = partial(_of_two, m, 1 if name == "minimum" else 2)
    return _result(m, *_elementwise(m, work, (a, b), select=True))


def _of_two(m: Machine, rank: int, *pair: Any) -> Any:
    return ranked(m.run, _numbers(m, pair), [rank])[0]


@_models("where")
def _where(m: Machine, _: str, condition: Any, a: Any, b: Any, /) -> Any:
    tests = _entries(m, condition)[0]
    if is_symbolic(m, (a, b)):
        pairs, typed = _elementwise(m, lambda *pair: pair, (a, b), select=True)
    else:
        (yes, typed), (no, typed) = (
            _entries(m, native(m, np.where, side, a, b)) for side in (True, False)
        )
        pairs = objects(zip(yes.flat, no.flat, strict=True), yes.shape)
    tests, pairs = m.attempt(np.broadcast_arrays, tests, pairs)
    rows = zip(tests.flat, pairs.flat, strict=True)
    chosen = [
        m.branch(
            operators.truth(m, test), partial(pair.__getitem__, 0), partial(pair.__getitem__, 1)
        )
        for test, pair in rows
    ]
    return _result(m, objects(chosen, tests.shape), typed) if tests.ndim else m.run.refuse(UNSURE)


def _numbers(m: Machine, row: Sequence[Any], typed: bool = False) -> list[Any]:
    numbers = list(map(solid, row))
    if not all(is_infinite(v) or (is_number(v) and (typed or not is_foreign(v))) for v in numbers):
        m.run.refuse(
            "orders an array of something other than plain numbers; use sorted, with a key"
        )
    return numbers


def _along(m: Machine, work: Callable[[list[Any]], Any], a: Any, axis: Any) -> tuple[Any, bool]:
    """Replace each row along the axis by a list of entries, or by one."""
    entries, typed = _entries(m, a)
    moved = entries.ravel() if axis is None else np.moveaxis(entries, operator.index(axis), -1)
    results = [work(_numbers(m, row, typed)) for row in moved.reshape(-1, moved.shape[-1])]
    if type(results[0]) is not list:
        return objects(results, moved.shape[:-1]), typed
    made = objects((v for row in results for v in row), (*moved.shape[:-1], -1))
    return made if axis is None else np.moveaxis(made, -1, axis).copy(), typed


@_models("min amin max amax")
def _least_or_most(m: Machine, name: str, a: Any, axis: Any = None) -> Any:
    def pick(row: list[Any]) -> Any:
        return ranked(m.run, row, [len(row) if "max" in name else 1])[0]

    return _result(m, *_along(m, pick, a, axis))


@_models("sort")
def _sort(
    m: Machine, _: str, a: Any, axis: Any = -1, kind: Any = None, *, stable: Any = None
) -> Any:
    return _result(m, *_along(m, lambda row: ranked(m.run, row, range(1, len(row) + 1)), a, axis))


@_models("argsort")
def _argsort(
    m: Machine, _: str, a: Any, axis: Any = -1, kind: Any = None, *, stable: Any = None
) -> Any:
    def places(row: list[Any]) -> list[Any]:
        order = Order(
            m, list(map(_plain, row)), False, kind in ("stable", "mergesort") or stable is True
        )
        return [join(Place(order, k), list(np.arange(len(row)))) for k in range(len(row))]

    return Typed(_along(m, places, a, axis)[0])


@_models("argmin argmax")
def _place_of_extreme(m: Machine, name: str, a: Any, axis: Any = None) -> Any:
    def place(row: list[Any]) -> Any:
        order = Order(m, list(map(_plain, row)), name == "argmax")
        return join(Place(order, 0, alone=True), list(np.arange(len(row))))

    return _result(m, _along(m, place, a, axis)[0], True)


@_models("partition argpartition")
def _partition(m: Machine, name: str, a: Any, kth: Any, axis: Any = -1) -> Any:
    entries, typed = _entries(m, (_argsort if "arg" in name else _sort)(m, name, a, axis))
    made, places = objects([_UNSPECIFIED] * entries.size, entries.shape), np.ravel(kth)
    np.moveaxis(made, axis, -1)[..., places] = np.moveaxis(entries, axis, -1)[..., places]
    return _result(m, made, typed)


@_models("median")
def _median(m: Machine, _: str, a: Any, axis: Any = None) -> Any:
    def middle(row: list[Any]) -> Any:
        ranks = sorted({(len(row) + 1) // 2, len(row) // 2 + 1})
        whole = total(m, sum, ranked(m.run, list(map(_plain, row)), ranks))
        mean = combined(m.run, operator.truediv, whole, len(ranks))
        return cast(mean, lambda v: v if type(v) is Fraction else np.float64(v))

    return _result(m, *_along(m, middle, a, axis))


@_models("sum cumsum")
def _sum(m: Machine, name: str, a: Any, axis: Any = None) -> Any:
    def sums(row: list[Any]) -> Any:
        if typed:
            row = [cast(v, lambda p: np.int64(p) if type(p) is np.bool_ else p) for v in row]
        for k in range(1, len(row)):
            row[k] = combined(m.run, operator.add, row[k - 1], row[k])
        return row if name == "cumsum" else row[-1]

    typed = _entries(m, a)[1]
    return _result(m, *_along(m, sums, a, axis))


@_models("count_nonzero any all")
def _count(m: Machine, name: str, a: Any, axis: Any = None) -> Any:
    def count(row: list[Any]) -> Any:
        true = total(m, sum, [operators.boolean(m, operators.truth(m, v)) for v in row])
        if name == "count_nonzero":
            return cast(true, type(np.count_nonzero([1])) if axis is None else np.intp)
        needed = 1 if name == "any" else len(row)
        return cast(operators.operate(m, operator.ge, true, needed), np.bool_)

    return _result(m, _along(m, count, a, axis)[0], True)


@_models("quantile percentile")
def _quantile(
    m: Machine, name: str, a: Any, q: Any, axis: Any = None, *, method: str = "linear"
) -> Any:
    """NumPy itself says where among the sorted entries the quantile lies, from 0, 1, 2, ..."""

    def at(row: list[Any]) -> Any:
        places = native(
            m, getattr(np, name), objects(map(Fraction, range(len(row)))), q, method=method
        )
        discrete = method in ("lower", "higher", "nearest", "inverted_cdf", "closest_observation")
        found = []
        for place in np.ravel(places):
            if type(place) is not Fraction or not is_number(place):
                m.run.refuse(
                    'takes a quantile in floats; make q a Fraction, or pass method="lower"', Rounds
                )
            if not discrete and not all(map(_is_fraction, row)):
                m.run.refuse(UNSURE)
            low, high = ranked(m.run, row, (math.floor(place) + 1, math.ceil(place) + 1))
            found.append(low + (high - low) * (place % 1) if place % 1 else low)
        return found if np.ndim(places) else found[0]

    if np.ndim(q) > (_entries(m, a)[0].ndim == 1):
        m.run.refuse("takes several quantiles of a table; take one at a time")
    return _result(m, *_along(m, at, a, axis))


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
    if indexes and all(_is(np.int64, v) for v in indexes) and _entries(m, holder)[0].ndim == 1:
        found = [by_key(m, name, holder, index) for index in key.entries.flat]
        return _result(m, objects(found, key.entries.shape), typed)

    def at(index: Any) -> Any:
        found = m.attempt(operator.getitem, getattr(holder, "entries", holder), _key(m, index))
        if not is_array(found):
            return found
        return Typed(found) if type(holder) is Typed else keep(m, found)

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
    return (
        Closure(m, lambda given, options: m.call(method, array, *given, **options))
        if typed
        else getattr(array, name)
    )
