"""What stands for each function of the standard library. A model takes the machine first.

A model is chosen by the identity of the callee, so a shadowed name keeps its own meaning. If its
signature does not fit a call, that call is outside the subset.
"""

import bisect
import collections
import copy
import functools
import heapq
import itertools
import logging
import math
import operator
import statistics
import sys
import types
import warnings
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial
from typing import Any

from exactsp.tracing.source import prelude
from exactsp.tracing.source.access import attribute, by_key, set_attribute
from exactsp.tracing.source.iteration import (
    Stream,
    can_pull,
    collect,
    iterate,
    pulled,
    stream,
)
from exactsp.tracing.source.machine import DICTS, Machine, is_array
from exactsp.tracing.source.merging import (
    TEXT,
    Choice,
    Either,
    Maybe,
    Opaque,
    Typed,
    Unknown,
    is_record,
    join,
    solid,
)
from exactsp.tracing.source.native import (
    SCALARS,
    VIEWS,
    Closure,
    compact,
    distribute,
    is_symbolic,
    native,
    on_reports,
)
from exactsp.tracing.source.operators import (
    COMPARISONS,
    IN_PLACE,
    boolean,
    operate,
    require_quiet,
    shown,
    truth,
)
from exactsp.tracing.source.sorting import extreme, heap, sort
from exactsp.tracing.state.libraries import LOGGING
from exactsp.tracing.values.selection import kth, median
from exactsp.tracing.values.traced import (
    UNSURE,
    cast,
    combined,
    is_foreign,
    is_number,
    is_traced,
    types_of,
)

Model = Callable[..., Any]
Table = Iterable[tuple[Any, Model]]


def table() -> Table:
    arithmetic = [
        *COMPARISONS,
        *IN_PLACE,
        *IN_PLACE.values(),
        operator.neg,
        operator.pos,
        operator.abs,
    ]
    yield from ((real, _bound(operate, real)) for real in arithmetic)
    yield from ((real, _as(model)) for real, model in _LOOPS)
    yield from ((real, _bound(_eager, real, on_reports)) for real in (median, kth))
    yield from (
        (real, _bound(_eager, real, native))
        for real in (set, frozenset, math.fsum, math.prod, collections.Counter, statistics.fmean)
    )
    yield from ((real, _bound(on_reports, real)) for real in _FORKING)
    yield from ((real, _bound(shown, real)) for real in (str, repr, ascii, format, str.format))
    yield from (
        (real, _bound(_arranging, real))
        for real in (
            itertools.product,
            itertools.combinations,
            itertools.permutations,
            itertools.combinations_with_replacement,
        )
    )
    yield from (
        (real, _bound(_wrapping, real))
        for real in (itertools.islice, itertools.pairwise, itertools.cycle)
    )
    yield from (
        (real, _bound(_holding, real)) for real in (partial, dict.keys, dict.values, dict.items)
    )
    for kind, names in (
        (list, "pop insert reverse clear"),
        (tuple, ""),
        (dict, "get pop setdefault clear"),
    ):
        yield from (
            (getattr(kind, name), _bound(by_key, name)) for name in [*names.split(), "__getitem__"]
        )
    for name in LOGGING:
        yield from (
            (getattr(holder, name), _log)
            for holder in (logging, logging.Logger)
            if hasattr(holder, name)
        )
    yield from [
        (sorted, sort),
        (list.sort, _sort_in_place),
        *((real, _bound(heap, real)) for real in (heapq.heapify, heapq.heappush, heapq.heappop)),
        (min, partial(extreme, False)),
        (max, partial(extreme, True)),
        (sum, total),
        (abs, _bound(operate, operator.abs)),
        (len, _length),
        (bool, lambda m, value=False, /: boolean(m, truth(m, value))),
        (
            operator.not_,
            lambda m, value, /: operate(m, operator.eq, boolean(m, truth(m, value)), False),
        ),
        (operator.getitem, _bound(by_key, "__getitem__")),
        (operator.contains, contains),
        (Fraction, _fraction),
        (int, _integer),
        (statistics.mean, _mean),
        (list, lambda m, items=(), /: collect(m, items)),
        (
            tuple,
            lambda m, items=(), /: m.each(
                items, lambda v: v if type(v) is tuple else tuple(compact(m, collect(m, v)))
            ),
        ),
        (dict, _dictionary),
        (collections.defaultdict, _default_dictionary),
        (dict.update, _update),
        (list.append, _append),
        (list.extend, _extend),
        (list.copy, collect),
        (dict.copy, _copy),
        (copy.copy, _copy),
        (iter, stream),
        (next, _next),
        (reversed, _reversed),
        (zip, _zip),
        (enumerate, _enumerate),
        (map, lambda m, function, *sources: _map(m, function, _zip(m, sources[0], *sources[1:]))),
        (itertools.starmap, _map),
        (itertools.count, lambda m, *given: Stream(m, native(m, itertools.count, *given))),
        (
            itertools.repeat,
            lambda m, item, *times: Stream(m, m.attempt(itertools.repeat, item, *times)),
        ),
        (str.join, _join),
        (print, _print),
        (warnings.warn, _warn),
        (type, _type),
        (isinstance, _is_instance),
        (hash, _hash),
        (getattr, _get_attribute),
        (object.__init__, lambda m, instance, /: None),
        (object.__setattr__, lambda m, *given: set_attribute(m, *given, directly=True)),  # type: ignore[misc]
        (
            prelude.same,
            lambda m, a, b: distribute(
                m,
                (a, b),
                lambda p, q: (
                    (p is q and not issubclass(type(p), Unknown)) or operate(m, operator.eq, p, q)
                ),
            ),
        ),
        (prelude.apply, _apply),
    ]


_LOOPS = [
    *(
        (all, prelude.all_),
        (any, prelude.any_),
        (filter, prelude.filter_),
        (functools.reduce, prelude.reduce),
    ),
    *(
        (getattr(kind, name), getattr(prelude, name))
        for kind in (list, tuple)
        for name in ("count", "index")
    ),
    *(
        (getattr(itertools, name), getattr(prelude, name))
        for name in ("chain", "takewhile", "accumulate")
    ),
    *(
        (list.remove, prelude.remove),
        (heapq.nsmallest, prelude.nsmallest),
        (heapq.nlargest, prelude.nlargest),
    ),
]
_FORKING = [
    *(
        getattr(bisect, name)
        for name in ("bisect_left", "bisect_right", "insort_left", "insort_right")
    ),
    *(heapq.heappushpop, heapq.heapreplace),
    copy.deepcopy,
]
#: Library functions whose own source is in the subset.
READ = statistics.median, statistics.median_low, statistics.median_high, statistics.quantiles


def _bound(model: Model, *first: Any) -> Model:
    return lambda m, /, *arguments, **options: model(m, *first, *arguments, **options)


def _as(function: Any) -> Model:
    return lambda m, /, *arguments, **options: m.call(function, *arguments, **options)


def _eager(m: Machine, real: Any, door: Model, /, *arguments: Any, **options: Any) -> Any:
    """A function that begins by drawing all of its first argument."""
    if arguments and (type(arguments[0]) in (Stream, *VIEWS, Typed) or is_array(arguments[0])):
        if type(arguments[0]) is Stream or door is on_reports:
            arguments = collect(m, arguments[0], hold=True), *arguments[1:]
    return door(m, real, *arguments, **options)


def _holding(m: Machine, real: Any, /, *arguments: Any, **options: Any) -> Any:
    """A function that keeps its arguments, and looks inside none."""
    return (
        m.attempt(real, *arguments, **options)
        if type(arguments[0]) is Closure or not issubclass(type(arguments[0]), Opaque)
        else arguments[0].refuse()
    )


def _arranging(m: Machine, real: Any, /, *arguments: Any, **options: Any) -> Stream:
    count = len(arguments) if real is itertools.product else 1
    pools = [compact(m, collect(m, pool)) for pool in arguments[:count]]
    return Stream(m, m.attempt(real, *pools, *arguments[count:], **options))


def _wrapping(m: Machine, real: Any, source: Any, /, *rest: Any) -> Stream:
    return Stream(m, m.attempt(real, pulled(m, compact(m, source)), *rest))


def _zip(m: Machine, *sources: Any, strict: Any = False) -> Any:
    pushed = [k for k, source in enumerate(sources) if not can_pull(source)]
    if not pushed:
        return Stream(m, zip(*[pulled(m, source) for source in sources], strict=strict))
    k = pushed[0]
    for other in (*sources[:k], *sources[k + 1 :]):
        if type(compact(m, other)) not in (list, tuple, range) and not is_array(other):
            m.run.refuse("zips a generator with another iterator; make a list of one of them")
    return m.call(prelude.zip_, sources[:k], stream(m, sources[k]), sources[k + 1 :], strict)


def _enumerate(m: Machine, iterable: Any, start: Any = 0) -> Any:
    if can_pull(iterable) and type(start) is int:
        return Stream(m, enumerate(pulled(m, iterable), start))
    return m.call(prelude.enumerate_, stream(m, iterable), native(m, operator.index, start))


def _apply(m: Machine, function: Any, /, *arguments: Any) -> Any:
    before, m.in_iterator = m.in_iterator, True
    try:
        return m.call(function, *arguments)
    finally:
        m.in_iterator = before


def _map(m: Machine, function: Any, rows: Any, /) -> Any:
    if not can_pull(rows):
        return m.call(prelude.starmap, function, rows)
    return Stream(m, (_apply(m, function, *compact(m, collect(m, row))) for row in pulled(m, rows)))


def _next(m: Machine, source: Any, /, *default: Any) -> Any:
    if type(source) is Stream:
        return m.call(prelude.next_, source, *default)
    return native(m, next, source, *default)


def _reversed(m: Machine, items: Any, /) -> Any:
    if type(items) is not list and type(items) is not Typed:
        ordinary = type(items) in (range, str) or is_record(type(items)) or is_array(items)
        return Stream(m, m.attempt(reversed, items)) if ordinary else native(m, reversed, items)
    size = _length(m, compact(m, items))
    places = itertools.takewhile(lambda k: k < _length(m, compact(m, items)), reversed(range(size)))
    return Stream(m, (by_key(m, "__getitem__", items, k) for k in places))


def _sort_in_place(m: Machine, items: list[Any], /, **options: Any) -> None:
    held = collect(m, items)
    m.touch(items)
    items.clear()  # as a key sees it during a real sort
    m.held.append({id(items)})
    try:
        held = sort(m, held, **options)
    finally:
        m.held.pop()
    m.touch(items)
    items[:] = held


def total(m: Machine, iterable: Any, /, start: Any = 0) -> Any:
    """`sum`. From 3.12 it adds floats in its own way, so with reports none may be rounded."""
    items = collect(m, iterable, hold=True)
    if not is_symbolic(m, (items, start)):
        return native(m, sum, items, start)
    for item in items:
        if type(item) is not Maybe:
            start = _add(m, start, item)
        elif type(start) is not bool and is_number(solid(start)) and is_number(solid(item.item)):
            start = _add(m, start, join(Choice(m, [item.condition, True]), [item.item, 0]))
        else:
            start = m.branch(
                item.condition, partial(_add, m, start, item.item), partial(solid, start)
            )
    return start


def _add(m: Machine, a: Any, b: Any) -> Any:
    def add(p: Any, q: Any) -> Any:
        if type(p) is str or p is TEXT:
            m.fault()
        if is_number(p := solid(p)) and is_number(q := solid(q)):
            return combined(m.run, operator.add, p, q)
        return operate(m, operator.add, p, q)

    return distribute(m, (a, b), add)


def _mean(m: Machine, data: Any) -> Any:
    items = compact(m, collect(m, data, hold=True))
    if not is_symbolic(m, items):
        return native(m, statistics.mean, items)
    if any(is_foreign(solid(v)) for v in items) or types_of(whole := total(m, items)) != {Fraction}:
        m.run.refuse(UNSURE)
    return whole / len(items)


def _length(m: Machine, value: Any, /) -> Any:
    def of(holder: Any) -> Any:
        kind = type(holder)
        if kind is list and Maybe in map(type, holder):
            return total(m, [Maybe(v.condition, 1) if type(v) is Maybe else 1 for v in holder])
        if (
            kind in (list, set, frozenset, range, *DICTS, *VIEWS, Typed)
            or is_record(kind)
            or is_array(holder)
        ):
            return m.attempt(len, holder.entries if kind is Typed else holder)
        return native(m, len, holder)

    return m.each(value, of)


def contains(m: Machine, holder: Any, value: Any, /) -> Any:
    def within(items: Any) -> Any:
        if type(items) in (set, frozenset, range, *DICTS) and type(value) is not set:
            return by_key(m, "__contains__", items, value)
        searched = type(items) in (list, VIEWS[1]) or is_record(type(items))
        if type(items) is Stream or (searched and is_symbolic(m, (items, value))):
            return m.call(prelude.contains, items, value)
        return native(m, operator.contains, items, value)

    return m.each(holder, within)


def _fraction(m: Machine, /, *given: Any, **options: Any) -> Any:
    def make(*numbers: Any) -> Any:
        numbers = tuple(map(solid, numbers))
        exact = {Fraction, int, bool} | ({float} if len(numbers) == 1 else set())
        if (
            options
            or len(numbers) > 2
            or not any(map(is_traced, numbers))
            or not all(is_number(v) and types_of(v) <= exact for v in numbers)
        ):
            return native(m, Fraction, *numbers, **options)
        top = cast(numbers[0], Fraction, Fraction)
        return operate(m, operator.truediv, top, numbers[1]) if numbers[1:] else top

    return distribute(m, given, make)


def _integer(m: Machine, /, *given: Any, **options: Any) -> Any:
    if len(given) == 1 and not options and is_traced(number := solid(given[0])):
        if not any(issubclass(kind, float | Fraction) for kind in types_of(number)):
            return cast(number, int)
    return native(m, int, *given, **options)


def _dictionary(m: Machine, /, *source: Any, **more: Any) -> Any:
    _update(m, made := m.own({}), *source, **more)
    return made


def _default_dictionary(m: Machine, factory: Any = None, /) -> Any:
    return m.own(_holding(m, collections.defaultdict, factory))


def _update(m: Machine, holder: Any, source: Any = (), /, **more: Any) -> None:
    def put(pair: Any) -> None:
        entry = compact(m, collect(m, pair))
        by_key(m, "__setitem__", holder, *(entry if len(entry) == 2 else m.fault()))

    if type(source) not in DICTS and (
        hasattr(type(source), "keys") or id(source) in m.instances or type(source) is Either
    ):
        source = native(m, dict, source)
    iterate(m, [*source.items()] if type(source) in DICTS else source, put)
    iterate(m, [*more.items()], put)


def _append(m: Machine, items: list[Any], item: Any, /) -> None:
    m.touch(items)
    items.append(item)


def _extend(m: Machine, items: list[Any], source: Any, /) -> None:
    m.each(
        source,
        lambda more: iterate(
            m, more[:] if type(more) is list else more, partial(_append, m, items)
        ),
    )


def _copy(m: Machine, value: Any, /) -> Any:
    return m.own(value.copy()) if type(value) in (list, *DICTS) else on_reports(m, copy.copy, value)


def _join(m: Machine, glue: str, source: Any, /) -> Any:
    items = collect(m, source)
    pieces = [v.item if type(v) is Maybe else v for v in items]
    texts = all(type(piece) is str or piece is TEXT for piece in pieces)
    return TEXT if texts and is_symbolic(m, items) else native(m, glue.join, items)


def _print(
    m: Machine,
    /,
    *values: Any,
    sep: Any = None,
    end: Any = None,
    file: Any = None,
    flush: Any = False,
) -> None:
    if (
        not any(file is stream for stream in (None, sys.stdout, sys.stderr))
        or not {type(sep), type(end), type(flush)} <= {str, type(None), bool}
        or bool in (type(sep), type(end))
    ):
        m.run.refuse("prints to a file, or with odd options; print to the terminal")
    require_quiet(m, values)


def _warn(m: Machine, message: Any, category: Any = None, stacklevel: int = 1) -> None:
    if category is not None and not issubclass(category, Warning):
        m.fault()
    require_quiet(m, message)


def _log(m: Machine, first: Any, /, *rest: Any, exc_info: Any = None, stacklevel: int = 1) -> None:
    logger, values = (
        (first, rest) if issubclass(type(first), logging.Logger) else (logging.root, (first, *rest))
    )
    require_quiet(m, values)
    while logger:
        for part in (logger, *logger.handlers):
            kinds = type(part), type(getattr(part, "formatter", None))
            if part.filters or not all(m.inventory.is_library(kind.__module__) for kind in kinds):
                m.run.refuse("logs through a filter or a handler of its own; use the standard ones")
        logger = logger.parent


def _kinds(m: Machine, value: Any, ask: Callable[[type], Any]) -> Any:
    """The answer for the value's type, which must be the same for each that it may have."""

    def of(option: Any) -> Any:
        if issubclass(type(option := solid(option)), Opaque):
            option.refuse()
        answers = set(map(ask, types_of(option)))
        return answers.pop() if len(answers) == 1 else m.run.refuse(UNSURE)

    return m.each(value, of)


def _type(m: Machine, value: Any, /) -> Any:
    return _kinds(m, value, lambda kind: kind)


def _is_instance(m: Machine, value: Any, classes: Any, /) -> Any:
    listed = (
        getattr(classes, "__args__", ())
        if type(classes) is types.UnionType
        else classes
        if type(classes) is tuple
        else (classes,)
    )
    usual = all(
        type(c).__module__ in ("builtins", "abc", "enum") and isinstance(c, type) for c in listed
    )
    if usual and (type(value) in SCALARS or id(value) in m.instances or is_symbolic(m, value)):
        return _kinds(m, value, lambda kind: issubclass(kind, classes))
    return native(m, isinstance, value, classes)


def _hash(m: Machine, value: Any, /) -> Any:
    def numeric(part: Any) -> bool:
        return all(map(numeric, part)) if type(part) in (tuple, frozenset) else is_number(part)

    if not numeric(value):
        m.run.refuse("uses a hash that changes from one process to the next; hash numbers only")
    return native(m, hash, value)


def _get_attribute(m: Machine, holder: Any, name: Any, /) -> Any:
    if type(holder) is types.ModuleType or name.startswith("__"):
        m.run.refuse("looks inside a module or an object with getattr; name the attribute")
    return attribute(m, holder, name)
