"""Loops and iterators. Both are as lazy as Python's own.

A generator is run by its one consumer, whose body it calls at each `yield`, so a `yield` inside a
branch is an item that is there on some reports only.
"""

import gc
import types
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from exactsp.tracing.source.machine import DICTS, Machine, alike, is_array
from exactsp.tracing.source.merging import (
    MISSING,
    Either,
    Maybe,
    Opaque,
    Typed,
    is_record,
    special_methods,
)
from exactsp.tracing.source.native import VIEWS, exported, native, parts

Body = Callable[[Any], Any]


class Stream(Opaque):
    """An iterator. Either its items can be pulled one by one, or it pushes them all."""

    cause = "uses an iterator twice, or passes it where the subset cannot follow; make a list of it"

    def __init__(self, m: Machine, source: Iterator[Any] | Callable[[Body], Any]) -> None:
        self.source, self.born = source, m.clock
        #: The one consumer that may go on, once its position has come to depend on the reports.
        self.owner: object = None


def users_method(m: Machine, value: Any, name: str) -> Any:
    """The function of that name in the value's class, if a user wrote it."""
    found = next((vars(base)[name] for base in type(value).__mro__ if name in vars(base)), None)
    return found if type(found) is types.FunctionType and m.inventory.is_users(found) else None


def can_pull(source: Any) -> bool:
    if type(source) is Stream:
        return not callable(source.source)
    return type(source) is not Either and not (type(source) is list and Maybe in map(type, source))


def stream(m: Machine, source: Any) -> Any:
    """`iter(source)`."""
    if type(source) is Either:
        return m.each(source, partial(stream, m), numbers=True)
    if id(source) in m.instances and (method := users_method(m, source, "__iter__")):
        # Python may first ask for its length, any number of times, so that must do nothing.
        for name in special_methods(type(source)) & {"__len__", "__length_hint__"}:
            size = exported(m, partial(m.call, getattr(type(source), name), source))
            if type(size) is not int or not 0 <= size < 10**6:
                m.run.refuse(f"goes through an object whose {name} is no length; correct it")
        made = m.call(method, source)
        return made if type(made) is Stream else Stream(m, iter(())).refuse()
    return source if type(source) is Stream else Stream(m, _entries(m, source))


def pulled(m: Machine, source: Any) -> Iterator[Any]:
    """A native iterator over the items, which must all be there."""
    made = stream(m, source)
    if not can_pull(made):
        made.refuse()
    return (made.refuse() if type(item) is Maybe else item for item in _draws(m, made))


def iterate(m: Machine, source: Any, body: Body) -> None:
    if type(source := stream(m, source)) is Either:
        m.each(source, partial(iterate, m, body=body))
    elif can_pull(source):
        for item in _draws(m, source):
            if type(item) is Maybe:
                m.branch(item.condition, partial(body, item.item), lambda: None)
            else:
                body(item)
    elif source.owner:
        source.refuse()
    else:
        source.owner = True
        source.source(body)


def collect(m: Machine, source: Any, key: Body | None = None, hold: bool = False) -> list[Any]:
    """A new list of the items, each after its key if there is one.

    `hold` is for a consumer that would use each as it came: then none may change until the last.
    """
    if key is None and type(source) in (list, tuple, range):
        return m.own(list(source))  # type: ignore[no-any-return]
    items: list[Any] = m.own([])
    held: set[int] = set()

    def add(item: Any) -> None:
        entry = item if key is None else (key(item), item)
        if hold:
            held.update(map(id, parts(m, entry if key is None else entry[0])))
        m.touch(items)
        items.append(entry)

    with m.holding(held):
        iterate(m, source, add)
    return items


def _draws(m: Machine, source: Stream) -> Iterator[Any]:
    token = object()
    while True:
        if source.owner not in (None, token):
            source.refuse()
        source.owner = token if m.guarded(source.born) else source.owner
        m.run.check_time()
        if (item := m.attempt(next, source.source, MISSING)) is MISSING:
            return
        yield item


def _entries(m: Machine, source: Any) -> Iterator[Any]:
    kind: Any = type(source)
    if kind is list:
        return _of_list(m, source)
    mapping = gc.get_referents(source)[0] if kind in VIEWS else source
    if type(mapping) in DICTS:  # a view of a subclass passes its methods by
        return _of_dict(m, mapping, kind)
    if kind is Typed:
        return (Typed(row) if is_array(row) else row for row in source.entries)
    if kind in (range, str, set, frozenset) or is_record(kind) or is_array(source):
        return m.attempt(iter, source)  # type: ignore[no-any-return]
    inner = native(m, iter, source)
    return _until_missing(partial(native, m, next, inner, MISSING))


def _until_missing(draw: Callable[[], Any]) -> Iterator[Any]:
    while (item := draw()) is not MISSING:
        yield item


def _of_list(m: Machine, items: list[Any]) -> Iterator[Any]:
    """By place, as Python does. Where an entry is doubtful, so are the places after it."""
    drawn, size, checked, doubtful = list[Any](), len(items), m.clock, False
    while True:
        ahead, moved = items[len(drawn) : len(drawn) + 1], False
        if doubtful or checked < m.clock:  # only a branch makes an entry doubtful
            passed, checked = items[: len(drawn)], m.clock
            doubtful = Maybe in map(type, drawn + passed)
            moved = doubtful and not alike(drawn, passed)
        if moved or (len(drawn) >= size and Maybe in map(type, ahead)):
            m.run.refuse("changes a list that it is going through; go through a copy")
        if not ahead:
            return
        drawn += ahead
        yield ahead[0]


def _of_dict(m: Machine, mapping: Any, kind: type) -> Iterator[Any]:
    keys, removals = list(mapping), m.removals[id(mapping)]

    def entries() -> Iterator[Any]:
        for key in [*keys, MISSING]:
            if m.removals[id(mapping)] > removals or not alike(keys, list(mapping)):
                m.run.refuse("changes a dictionary that it is going through; go through a copy")
            if key is MISSING:
                return
            item = key, mapping[key]
            yield item if kind is VIEWS[2] else item[kind is VIEWS[1]]

    return entries()
