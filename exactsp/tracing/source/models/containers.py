"""Models of what makes, measures and changes lists, tuples, dictionaries and objects."""

import bisect
import collections
import copy
import dataclasses
import functools
import math
import operator
import statistics
import types
from typing import Any

from exactsp.tracing.source.access import attribute, by_key, set_attribute
from exactsp.tracing.source.iteration import Stream, collect, iterate
from exactsp.tracing.source.machine import DICTS, Machine, is_array
from exactsp.tracing.source.merging import Either, Maybe, Typed, Unknown, is_record
from exactsp.tracing.source.models import members, prelude, stands_for
from exactsp.tracing.source.models.numbers import total
from exactsp.tracing.source.native import (
    VIEWS,
    compact,
    distribute,
    is_symbolic,
    native,
    on_reports,
)
from exactsp.tracing.source.operators import operate
from exactsp.tracing.values.selection import kth, median

stands_for(*members(bisect, "bisect_left bisect_right insort_left insort_right"))(on_reports)
stands_for(copy.deepcopy)(on_reports)
stands_for(list, list.copy)(lambda m, _, items=(), /: collect(m, items))
stands_for(tuple)(lambda m, _, items=(), /: tuple(compact(m, collect(m, items))))
stands_for(operator.getitem)(lambda m, _, holder, key, /: by_key(m, "__getitem__", holder, key))
stands_for(object.__init__)(lambda m, _, instance, /: None)
stands_for(object.__setattr__)(lambda m, _, on, name, to, /: set_attribute(m, on, name, to, True))


@stands_for(*members(list, "__getitem__ pop insert reverse clear"), tuple.__getitem__)
@stands_for(*members(dict, "__getitem__ get pop setdefault clear"))
def _keyed(m: Machine, real: Any, /, *arguments: Any) -> Any:
    return by_key(m, real.__name__, *arguments)


@stands_for(functools.partial, dict.keys, dict.values, dict.items)
def _holding(m: Machine, real: Any, /, *arguments: Any, **options: Any) -> Any:
    """These keep their arguments, and look inside none."""
    return m.attempt(real, *arguments, **options)


@stands_for(
    median, kth, set, frozenset, collections.Counter, math.fsum, math.prod, statistics.fmean
)
def _drawing_all(m: Machine, real: Any, /, *arguments: Any, **options: Any) -> Any:
    """These begin by drawing all of their first argument."""
    ours = real in (median, kth)
    if arguments and (ours or type(arguments[0]) is Stream):
        arguments = collect(m, arguments[0], hold=True), *arguments[1:]
    if real is math.prod and len(arguments) == 1 and not options and is_symbolic(m, arguments):
        return m.call(prelude.reduce, operator.mul, arguments[0], 1)
    return (on_reports if ours else native)(m, real, *arguments, **options)


@stands_for(len)
def length(m: Machine, real: Any, holder: Any, /) -> Any:
    kind = type(holder)
    if kind is list and Maybe in map(type, holder):
        return total(m, sum, [Maybe(v.condition, 1) if type(v) is Maybe else 1 for v in holder])
    if kind in (list, set, frozenset, range, *DICTS, *VIEWS) or is_record(kind) or is_array(holder):
        return m.attempt(len, holder)
    return len(holder.entries) if kind is Typed else native(m, len, holder)


@stands_for(operator.contains)
def _contains(m: Machine, real: Any, items: Any, value: Any, /) -> Any:
    if type(items) in (set, frozenset, range, *DICTS):
        return by_key(m, "__contains__", items, value)
    searched = type(items) in (list, VIEWS[1]) or is_record(type(items))
    if type(items) is Stream or (searched and is_symbolic(m, (items, value))):
        return m.call(prelude.contains, items, value)
    return native(m, real, items, value)


@stands_for(prelude.same)
def _same(m: Machine, _: Any, a: Any, b: Any) -> Any:
    if type(b) is Either and not b.numeric:
        return distribute(m, [b], functools.partial(_same, m, None, a))
    return (a is b and not issubclass(type(a), Unknown)) or operate(m, operator.eq, a, b)


@stands_for(list.append)
def _append(m: Machine, _: Any, items: list[Any], item: Any, /) -> None:
    m.touch(items)
    items.append(item)


@stands_for(list.extend)
def _extend(m: Machine, _: Any, items: list[Any], source: Any, /) -> None:
    add = functools.partial(_append, m, None, items)
    m.each(source, lambda more: iterate(m, more[:] if type(more) is list else more, add))


@stands_for(copy.copy, dict.copy)
def _copy(m: Machine, real: Any, value: Any, /) -> Any:
    return m.own(real(value)) if type(value) in (list, *DICTS) else on_reports(m, real, value)


@stands_for(collections.defaultdict)
def _default_dictionary(m: Machine, real: Any, factory: Any = None, /) -> Any:
    return m.own(m.attempt(real, factory))


@stands_for(dict)
def _dictionary(m: Machine, _: Any, /, *source: Any, **more: Any) -> Any:
    _update(m, None, made := m.own({}), *source, **more)
    return made


@stands_for(dict.update)
def _update(m: Machine, _: Any, holder: Any, source: Any = (), /, **more: Any) -> None:
    def put(pair: Any) -> None:
        entry = compact(m, collect(m, pair))
        by_key(m, "__setitem__", holder, *(entry if len(entry) == 2 else m.fault()))

    if type(source) not in (list, tuple, Stream, *DICTS, VIEWS[2]):
        source = native(m, dict, source)
    iterate(m, [*source.items()] if type(source) in DICTS else source, put)
    iterate(m, [*more.items()], put)


@stands_for(dataclasses.replace)
def _replace(m: Machine, real: Any, record: Any, /, **changes: Any) -> Any:
    fields = dataclasses.fields(record) if id(record) in m.instances else ()
    if (
        not fields
        or len(fields) < len(record.__dataclass_fields__)
        or not all(f.init for f in fields)
    ):
        return native(m, real, record, **changes)
    kept = {f.name: attribute(m, record, f.name) for f in fields if f.name not in changes}
    return m.call(type(record), **changes, **kept)


@stands_for(getattr)
def _get_attribute(m: Machine, _: Any, holder: Any, name: str, /) -> Any:
    if type(holder) is types.ModuleType or name.startswith("__"):
        m.run.refuse("looks inside a module or an object with getattr; name the attribute")
    return attribute(m, holder, name)
