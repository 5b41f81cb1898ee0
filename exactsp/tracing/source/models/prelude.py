"""Library functions that are plain loops, written in the subset. The evaluator runs this source.

So each is as lazy as the real one, and merges its branches as a user's loop would. A function that
is named for a real one has its signature, or a narrower one.
"""

import operator
from typing import Any

NOTHING: Any = object()


def same(a: Any, b: Any) -> Any:
    """How containers compare their items. The evaluator has a model of this, and of the next."""
    return a is b or a == b


def apply(function: Any, /, *arguments: Any) -> Any:
    """How an iterator calls a function."""
    return function(*arguments)


def compare(relation: Any, a: Any, b: Any) -> Any:
    equality = relation is operator.eq or relation is operator.ne
    if equality and type(a) is list and len(a) != len(b):
        return relation is operator.ne
    for p, q in zip(a, b, strict=False):
        if not same(p, q):
            return relation is operator.ne if equality else relation(p, q)
    return relation(len(a), len(b))


def contains(items: Any, value: Any, /) -> Any:
    return any(same(item, value) for item in items)


def count(items: Any, value: Any, /) -> Any:
    return sum(1 if same(item, value) else 0 for item in items)


def index(items: Any, value: Any, /) -> Any:
    for k, item in enumerate(items):
        if same(item, value):
            return k
    raise ValueError


def remove(items: Any, value: Any, /) -> None:
    del items[index(items, value)]


def entry(items: Any, place: int) -> Any:
    for k, item in enumerate(items):
        if k == place:
            return item
    raise IndexError


def best(pairs: Any, relation: Any, default: Any) -> Any:
    """`min` or `max`, on (key, item) pairs of which some may not be there."""
    leader = None
    for pair in pairs:
        if leader is None or relation(pair[0], leader[0]):
            leader = pair
    if leader is None and default is NOTHING:
        raise ValueError
    return default if leader is None else leader[1]


def next_(items: Any, default: Any = NOTHING, /) -> Any:
    for item in items:
        return item
    if default is NOTHING:
        raise StopIteration
    return default


def all_(items: Any, /) -> Any:
    for item in items:  # noqa: SIM110
        if not item:
            return False
    return True


def any_(items: Any, /) -> Any:
    for item in items:  # noqa: SIM110
        if item:
            return True
    return False


def enumerate_(iterable: Any, start: Any) -> Any:
    for item in iterable:
        yield start, item
        start += 1


def filter_(keep: Any, items: Any, /) -> Any:
    return (item for item in items if (item if keep is None else apply(keep, item)))


def zip_(before: Any, items: Any, after: Any, strict: bool) -> Any:
    """A generator between sequences. Those before it are read before it is drawn on."""
    k, early = 0, [other[0] for other in before if len(other)]
    for item in items if strict or len(early) == len(before) else ():
        if len(early) < len(before) or any(k >= len(other) for other in after):
            if strict:
                raise ValueError
            return
        yield (*early, item, *[other[k] for other in after])
        k += 1
        early = [other[k] for other in before if k < len(other)]
        if len(early) < len(before) and not strict:
            return
    if strict and (early or any(k < len(other) for other in after)):
        raise ValueError


def starmap(function: Any, rows: Any, /) -> Any:
    return (apply(function, *row) for row in rows)


def chain(*groups: Any) -> Any:
    return from_iterable(groups)


def from_iterable(groups: Any, /) -> Any:
    return (item for group in groups for item in group)


def takewhile(keep: Any, items: Any, /) -> Any:
    for item in items:
        if not apply(keep, item):
            return
        yield item


def islice(items: Any, count: int, /) -> Any:
    for k, item in enumerate(items if count else ()):
        yield item
        if k + 1 == count:
            return


def accumulate(iterable: Any, func: Any = None, *, initial: Any = None) -> Any:
    total, combine = NOTHING if initial is None else initial, operator.add if func is None else func
    if initial is not None:
        yield total
    for item in iterable:
        total = item if total is NOTHING else apply(combine, total, item)
        yield total


def reduce(function: Any, items: Any, total: Any = NOTHING, /) -> Any:
    for item in items:
        total = item if total is NOTHING else function(total, item)
    if total is NOTHING:
        raise TypeError
    return total
