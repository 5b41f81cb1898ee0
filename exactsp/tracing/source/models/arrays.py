"""Models of NumPy's functions, where a report is among the arguments."""

import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from exactsp.tracing.refusals import Rounds
from exactsp.tracing.source import operators
from exactsp.tracing.source.arrays import (
    array_of,
    as_object,
    elementwise,
    entries_of,
    is_fraction,
    nested,
    operate,
)
from exactsp.tracing.source.machine import Machine, is_array, objects
from exactsp.tracing.source.merging import Either, Maybe, Typed, Unknown, is_record, join, solid
from exactsp.tracing.source.models import Model, members, stands_for
from exactsp.tracing.source.models.numbers import total
from exactsp.tracing.source.models.sorting import Order, Place
from exactsp.tracing.source.native import (
    is_symbolic,
    keep,
    native,
    on_reports,
)
from exactsp.tracing.values.selection import is_infinite, ranked
from exactsp.tracing.values.traced import (
    UNSURE,
    cast,
    combined,
    is_foreign,
    is_number,
    is_traced,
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
            for value in (*arguments, *options.values()):
                if type(value) is Either and not value.numeric:  # one sample would not cover it
                    value.refuse()
            real(*map(_sample, arguments), **{k: _sample(v) for k, v in options.items()})
            made = model(m, real.__name__, *arguments, **options)
            if real not in (np.ndarray.sort, np.ndarray.partition):
                return made
            if not is_array(array := arguments[0]) or not is_array(made):
                m.run.refuse("sorts an array of NumPy's numbers in place; use np.sort")
            m.touch(array if array.base is None else array.base)
            array[...] = made
            return None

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


@_models("array asarray")
def _array(m: Machine, name: str, value: Any, /, dtype: Any = None, *, copy: Any = ...) -> Any:
    if copy is not ... and (name, copy) != ("array", True):
        return on_reports(m, getattr(np, name), value, dtype, copy=copy)
    if dtype is not None and np.dtype(dtype) != object:
        return on_reports(m, np.array, value, dtype)
    if is_array(value):
        return m.own(value.copy(order="K")) if name == "array" else value
    if dtype is not None and type(value) is not Typed:
        return keep(m, nested(m, value))
    entries, typed = entries_of(m, value)
    if not entries.ndim or dtype is not None:
        return on_reports(m, np.array, value, dtype)
    return array_of(m, entries, typed)


@_models(" ".join(ufunc.__name__ for ufunc in _UFUNCS))
def _ufunc(m: Machine, name: str, /, *operands: Any) -> Any:
    if len(operands) > getattr(np, name).nin:
        return on_reports(m, getattr(np, name), *operands)
    if not any(np.ndim(entries_of(m, v)[0]) or is_fraction(v) for v in operands):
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

    return array_of(m, *elementwise(m, clipped, (a, *limits), select=True))


@_models("minimum maximum")
def _extreme(m: Machine, name: str, a: Any, b: Any, /) -> Any:
    work = partial(_of_two, m, 1 if name == "minimum" else 2)
    return array_of(m, *elementwise(m, work, (a, b), select=True))


def _of_two(m: Machine, rank: int, *pair: Any) -> Any:
    return ranked(m.run, _numbers(m, pair), [rank])[0]


@_models("where")
def _where(m: Machine, _: str, condition: Any, a: Any, b: Any, /) -> Any:
    tests = entries_of(m, condition)[0]
    if is_symbolic(m, (a, b)):
        pairs, typed = elementwise(m, lambda *pair: pair, (a, b), select=True)
    else:
        (yes, typed), (no, typed) = (
            entries_of(m, native(m, np.where, side, a, b)) for side in (True, False)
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
    return array_of(m, objects(chosen, tests.shape), typed) if tests.ndim else m.run.refuse(UNSURE)


def _numbers(m: Machine, row: Sequence[Any], typed: bool = False) -> list[Any]:
    numbers = [v.refuse() if v is _UNSPECIFIED else solid(v) for v in row]
    if not all(is_infinite(v) or (is_number(v) and (typed or not is_foreign(v))) for v in numbers):
        m.run.refuse(
            "orders an array of something other than plain numbers; use sorted, with a key"
        )
    return numbers


def _along(m: Machine, work: Callable[[list[Any]], Any], a: Any, axis: Any) -> tuple[Any, bool]:
    """Replace each row along the axis by a list of entries, or by one."""
    entries, typed = entries_of(m, a)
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

    return array_of(m, *_along(m, pick, a, axis))


@_models("sort")
def _sort(
    m: Machine, _: str, a: Any, axis: Any = -1, kind: Any = None, *, stable: Any = None
) -> Any:
    return array_of(m, *_along(m, lambda row: ranked(m.run, row, range(1, len(row) + 1)), a, axis))


@_models("argsort")
def _argsort(
    m: Machine, _: str, a: Any, axis: Any = -1, kind: Any = None, *, stable: Any = None
) -> Any:
    def places(row: list[Any]) -> list[Any]:
        order = Order(
            m, list(map(as_object, row)), False, kind in ("stable", "mergesort") or stable is True
        )
        return [join(Place(order, k), list(np.arange(len(row)))) for k in range(len(row))]

    return Typed(_along(m, places, a, axis)[0])


@_models("argmin argmax")
def _place_of_extreme(m: Machine, name: str, a: Any, axis: Any = None) -> Any:
    def place(row: list[Any]) -> Any:
        order = Order(m, list(map(as_object, row)), name == "argmax")
        return join(Place(order, 0, alone=True), list(np.arange(len(row))))

    return array_of(m, _along(m, place, a, axis)[0], True)


@_models("partition argpartition")
def _partition(m: Machine, name: str, a: Any, kth: Any, axis: Any = -1) -> Any:
    entries, typed = entries_of(m, (_argsort if "arg" in name else _sort)(m, name, a, axis))
    made, places = objects([_UNSPECIFIED] * entries.size, entries.shape), np.ravel(kth)
    np.moveaxis(made, axis, -1)[..., places] = np.moveaxis(entries, axis, -1)[..., places]
    return array_of(m, made, typed)


@_models("median")
def _median(m: Machine, _: str, a: Any, axis: Any = None) -> Any:
    def middle(row: list[Any]) -> Any:
        ranks = sorted({(len(row) + 1) // 2, len(row) // 2 + 1})
        whole = total(m, sum, ranked(m.run, list(map(as_object, row)), ranks))
        mean = combined(m.run, operator.truediv, whole, len(ranks))
        if axis is not None and not is_fraction(mean):  # which float it is depends on the shape
            m.run.refuse(UNSURE)
        return cast(mean, lambda v: v if type(v) is Fraction else np.float64(v))

    return array_of(m, *_along(m, middle, a, axis))


@_models("sum cumsum")
def _sum(m: Machine, name: str, a: Any, axis: Any = None) -> Any:
    def sums(row: list[Any]) -> Any:
        if typed and any(np.float64 in types_of(v) for v in row):
            m.run.refuse("adds floats, which NumPy rounds in an order of its own; use Fractions")
        if typed:
            row = [cast(v, lambda p: np.int64(p) if type(p) is np.bool_ else p) for v in row]
        for k in range(1, len(row)):
            row[k] = combined(m.run, operator.add, row[k - 1], row[k])
        return row if name == "cumsum" else row[-1]

    typed = entries_of(m, a)[1]
    return array_of(m, *_along(m, sums, a, axis))


@_models("count_nonzero any all")
def _count(m: Machine, name: str, a: Any, axis: Any = None) -> Any:
    def count(row: list[Any]) -> Any:
        true = total(m, sum, [operators.boolean(m, operators.truth(m, v)) for v in row])
        if name == "count_nonzero":
            return cast(true, type(np.count_nonzero([1])) if axis is None else np.intp)
        needed = 1 if name == "any" else len(row)
        return cast(operators.operate(m, operator.ge, true, needed), np.bool_)

    return array_of(m, _along(m, count, a, axis)[0], True)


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
            if not discrete and not all(map(is_fraction, row)):
                m.run.refuse(UNSURE)
            low, high = ranked(m.run, row, (math.floor(place) + 1, math.ceil(place) + 1))
            found.append(low + (high - low) * (place % 1) if place % 1 else low)
        return found if np.ndim(places) else found[0]

    if np.ndim(q) > (entries_of(m, a)[0].ndim == 1):
        m.run.refuse("takes several quantiles of a table; take one at a time")
    return array_of(m, *_along(m, at, a, axis))
