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
from exactsp.tracing.source.merging import Either, Typed, Unknown, is_record, join, solid
from exactsp.tracing.source.models import Model, Table, total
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
from exactsp.tracing.source.sorting import Order, Place
from exactsp.tracing.values.selection import is_infinite, ranked
from exactsp.tracing.values.traced import (
    UNSURE,
    cast,
    combined,
    is_foreign,
    is_number,
    one_of,
    possible,
    term_of,
    types_of,
)

_UNSPECIFIED = Unknown("uses an entry whose place np.partition leaves open; use np.sort")
#: These move or add entries, and compare none unless by forking.
_NATIVE = (
    "append concatenate stack hstack vstack column_stack reshape ravel flatten transpose squeeze flip "
    "roll repeat tile delete copy tolist item dot matmul outer diff mean average searchsorted"
)
_UFUNCS = "add subtract multiply divide negative absolute less less_equal greater greater_equal equal not_equal"
_OPERATORS = "add sub mul truediv neg abs lt le gt ge eq ne"


def table() -> Table:
    models: dict[str, Any] = dict.fromkeys(_NATIVE.split())
    for name, real in zip(_UFUNCS.split(), _OPERATORS.split(), strict=True):
        models[name] = partial(_ufunc, getattr(operator, real))
    for names, model in [
        ("array", partial(_array, True)),
        ("asarray", partial(_array, False)),
        ("sort", _sort),
        ("argsort", _argsort),
        ("partition", partial(_partition, _sort)),
        ("argpartition", partial(_partition, _argsort)),
        ("min amin", partial(_reduce, lambda m, row: ranked(m.run, row, [1])[0])),
        ("max amax", partial(_reduce, lambda m, row: ranked(m.run, row, [len(row)])[0])),
        ("argmin", partial(_reduce, partial(_arg, False))),
        ("argmax", partial(_reduce, partial(_arg, True))),
        ("median", partial(_reduce, _median)),
        ("sum", _sum),
        ("cumsum", partial(_sum, running=True)),
        ("count_nonzero", lambda m, a, axis=None: _count(m, a, axis)),
        ("any", lambda m, a, axis=None: operate(m, operator.gt, _count(m, a, axis, np.int64), 0)),
        (
            "all",
            lambda m, a, axis=None: operate(
                m,
                operator.eq,
                _count(m, operate(m, operator.eq, _array(False, m, a), 0), axis, np.int64),
                0,
            ),
        ),
        ("quantile", partial(_quantile, np.quantile)),
        ("percentile", partial(_quantile, np.percentile)),
        ("minimum", partial(_extreme, 1)),
        ("maximum", partial(_extreme, 2)),
        (
            "clip",
            lambda m, a, low, high, /: _extreme(
                1,
                m,
                a if low is None else _extreme(2, m, a, low),
                math.inf if high is None else high,
            ),
        ),
        ("where", _where),
        ("take", lambda m, a, indices: by_key(m, "__getitem__", m.call(np.ravel, a), indices)),
    ]:
        models |= dict.fromkeys(names.split(), model)
    for name, model in models.items():
        for home in (np, np.ndarray):
            if real := getattr(home, name, None):
                in_place = model and home is np.ndarray and name in ("sort", "partition")
                yield (
                    real,
                    partial(_dispatch, real, partial(_in_place, model) if in_place else model),
                )


def _dispatch(
    real: Any, model: Model | None, m: Machine, /, *arguments: Any, **options: Any
) -> Any:
    if model is None or not is_symbolic(m, (arguments, options)):
        return on_reports(m, real, *arguments, **options)
    return distribute(m, arguments, lambda *values: model(m, *values, **options))


def _converted(value: Any, convert: Callable[[Any], Any]) -> Any:
    """An entry as another type of number, as lazy as it was."""
    if type(value) is Either:
        return Either(value.choice, [_converted(v, convert) for v in value.options], value.numeric)
    return cast(value, convert) if is_number(value) else value


def _plain(value: Any) -> Any:
    """What an entry of a typed array becomes in an array of objects."""
    return _converted(value, lambda v: v.item() if isinstance(v, np.generic) else v)


def _is_fraction(value: Any) -> bool:
    return (
        all(map(_is_fraction, value.options))
        if type(value) is Either
        else types_of(value) == {Fraction}
    )


def _entries(m: Machine, value: Any) -> tuple[Any, bool]:
    """What `np.asarray` would hold, as objects, and whether it may be typed instead."""
    if type(value) is Typed:
        return value.entries, True
    if not is_array(value) and not is_symbolic(m, value):
        value = native(m, np.asarray, value)
    if is_array(value):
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


def _array(fresh: bool, m: Machine, value: Any, /, dtype: Any = None) -> Any:
    if dtype is not None and np.dtype(dtype) != object:
        return on_reports(m, np.array, value, dtype)
    if is_array(value):
        return m.own(value.copy(order="K")) if fresh else value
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
    if real is operator.matmul:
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


def _ufunc(real: Any, m: Machine, /, *operands: Any) -> Any:
    if not any(np.ndim(_entries(m, v)[0]) or _is_fraction(v) for v in operands):
        m.run.refuse(UNSURE)
    return operate(m, real, *operands)


def _extreme(k: int, m: Machine, a: Any, b: Any, /) -> Any:
    return _result(
        m, *_elementwise(m, lambda *pair: ranked(m.run, _numbers(m, pair), [k])[0], (a, b), True)
    )


def _where(m: Machine, condition: Any, a: Any, b: Any, /) -> Any:
    tests = _entries(m, condition)[0]
    if is_symbolic(m, (a, b)):
        pairs, typed = _elementwise(m, lambda *pair: pair, (a, b), select=True)
    else:
        (yes, typed), (no, _) = (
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


def _reduce(work: Model, m: Machine, a: Any, axis: Any = None) -> Any:
    entries, typed = _along(m, partial(work, m), a, axis)
    return _result(m, entries, typed or getattr(work, "func", None) is _arg)


def _sort(m: Machine, a: Any, axis: Any = -1, kind: Any = None, *, stable: Any = None) -> Any:
    np.sort([], kind=kind, stable=stable)
    return _result(m, *_along(m, lambda row: ranked(m.run, row, range(1, len(row) + 1)), a, axis))


def _argsort(m: Machine, a: Any, axis: Any = -1, kind: Any = None, *, stable: Any = None) -> Any:
    def places(row: list[Any]) -> list[Any]:
        order = Order(
            m, list(map(_plain, row)), False, kind in ("stable", "mergesort") or stable is True
        )
        return [join(Place(order, k), list(np.arange(len(row)))) for k in range(len(row))]

    np.sort([], kind=kind, stable=stable)
    return Typed(_along(m, places, a, axis)[0])


def _arg(down: bool, m: Machine, row: list[Any]) -> Any:
    return join(
        Place(Order(m, list(map(_plain, row)), down), 0, alone=True), list(np.arange(len(row)))
    )


def _partition(sort: Model, m: Machine, a: Any, kth: Any) -> Any:
    entries, typed = _entries(m, sort(m, a))
    made = objects([_UNSPECIFIED] * entries.size, entries.shape)
    made[..., np.arange(entries.shape[-1])[kth]] = entries[
        ..., [kth] if np.ndim(kth) == 0 else kth
    ].reshape(made[..., kth].shape)
    return _result(m, made, typed)


def _in_place(model: Model, m: Machine, a: Any, /, *arguments: Any, **options: Any) -> None:
    if None in (*arguments[:1], options.get("axis", 0)):
        m.fault()
    by_key(m, "__setitem__", a, ..., model(m, a, *arguments, **options))


def _median(m: Machine, row: list[Any]) -> Any:
    middle = ranked(m.run, list(map(_plain, row)), sorted({(len(row) + 1) // 2, len(row) // 2 + 1}))
    mean = combined(m.run, operator.truediv, total(m, middle), len(middle))
    return cast(mean, lambda v: v if type(v) is Fraction else np.float64(v))


def _sum(m: Machine, a: Any, axis: Any = None, *, running: bool = False) -> Any:
    def sums(row: list[Any]) -> Any:
        if typed:
            row = [cast(v, lambda p: np.int64(p) if type(p) is np.bool_ else p) for v in row]
        for k in range(1, len(row)):
            row[k] = combined(m.run, operator.add, row[k - 1], row[k])
        return row if running else row[-1]

    typed = _entries(m, a)[1]
    return _result(m, *_along(m, sums, a, axis))


def _count(m: Machine, a: Any, axis: Any, kind: Any = None) -> Any:
    kind = kind or type(np.count_nonzero([True]) if axis is None else np.intp(0))

    def count(row: list[Any]) -> Any:
        return cast(total(m, [operators.boolean(m, operators.truth(m, v)) for v in row]), kind)

    return _result(m, _along(m, count, a, axis)[0], True)


def _quantile(
    real: Any, m: Machine, a: Any, q: Any, axis: Any = None, *, method: str = "linear"
) -> Any:
    """NumPy itself says where among the sorted entries the quantile lies, from 0, 1, 2, ..."""

    def at(row: list[Any]) -> Any:
        places = native(m, real, objects(map(Fraction, range(len(row)))), q, method=method)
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
    if type(key) is Typed and all(
        types_of(v.options[0] if type(v) is Either else v) == {np.int64} for v in key.entries.flat
    ):
        if np.ndim(_entries(m, holder)[0]) == 1:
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
