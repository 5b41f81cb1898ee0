"""The places where state can be kept. Each can be read, and put back as it was."""

import io
import pickle
import types
from collections import OrderedDict, deque
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from exactsp.tracing.state.libraries import is_numeric

#: What is read from a place that holds nothing.
EMPTY = object()
_MADE_WITH_IT = "cache_parameters", "lock", "_statement", "pytestmark"


class Place(NamedTuple):
    #: The objects that are there, a level deep.
    read: Callable[[], tuple[Any, ...]]
    #: None where a change can be seen but not undone.
    write: Callable[[tuple[Any, ...]], None] | None


def same(old: tuple[Any, ...], new: tuple[Any, ...]) -> bool:
    return len(old) == len(new) and all(
        a is b or (type(a) is type(b) is bytes and a == b) for a, b in zip(old, new, strict=True)
    )


def contents(value: Any) -> Place | None:
    """A container's items. A subclass's own methods could do anything, and are passed over."""
    kinds: tuple[Any, ...] = (OrderedDict, dict, list, deque, set, bytearray)
    base = next((kind for kind in kinds if issubclass(type(value), kind)), None)
    if base is None:
        return None
    keyed = issubclass(base, dict)

    def read() -> tuple[Any, ...]:
        return tuple(chain(*base.items(value)) if keyed else base.__iter__(value))

    def write(items: tuple[Any, ...]) -> None:
        if base is bytearray:  # which cannot be cleared while an array is a view of it
            return bytearray.__setitem__(value, slice(None), items)
        base.clear(value)
        if keyed:
            for key, item in zip(items[::2], items[1::2], strict=True):
                base.__setitem__(value, key, item)
        else:
            (base.update if base is set else base.extend)(value, items)

    return Place(read, write)


def entries(array: Any) -> Place:
    """A NumPy array's."""
    held = array.copy()  # keeps the objects alive whose addresses are read

    def write(_: tuple[Any, ...]) -> None:
        array[...] = held

    return Place(lambda: (repr(array.shape).encode(), array.tobytes()), write)


def settings(value: Any) -> Place:
    """Those of a library's object, which neither its entries nor its pickle need show."""

    def read() -> tuple[Any, ...]:
        own = getattr(value, "__dict__", {}).items()
        plain = {name: v for name, v in own if type(v) in (bool, int, float, str)}
        layout = hasattr(type(value), "setflags") and (value.dtype, value.strides, value.flags)
        return (repr((plain, layout)).encode(),)

    return Place(read, None)


def attributes(wrapper: Any) -> Place:
    """Those that were set on a wrapper after it was made."""

    def read() -> tuple[Any, ...]:
        own = [k for k in vars(wrapper) if k[:2] != "__" and k not in _MADE_WITH_IT]
        return tuple(part for name in own for part in (name, vars(wrapper)[name]))

    return Place(read, None)


def pickled(value: Any) -> Place:
    """All of a library's object, such as a data frame."""

    def read() -> tuple[Any, ...]:
        try:
            return (pickle.dumps(value),)
        except Exception:
            return (EMPTY,)

    return Place(read, None)


def named_in(value: Any) -> list[Any]:
    """The code from elsewhere inside such an object, which a pickle holds only by name."""
    found: list[Any] = []

    class Finder(pickle.Pickler):
        def persistent_id(self, part: Any) -> None:
            home = getattr(part, "__module__", None) if callable(part) else None
            if (
                isinstance(home, str)
                and not is_numeric(home)
                and home not in ("builtins", "copyreg")
            ):
                found.append(part)

    Finder(io.BytesIO()).dump(value)
    return found


def _single(get: Callable[[], Any], put: Callable[[Any], None], drop: Callable[[], Any]) -> Place:
    def read() -> tuple[Any, ...]:
        try:
            return (get(),)
        except (AttributeError, KeyError, ValueError):
            return (EMPTY,)

    return Place(read, lambda held: drop() if held[0] is EMPTY else put(held[0]))


def key(mapping: dict[str, Any], name: str) -> Place:
    methods = mapping.__getitem__, mapping.__setitem__, mapping.__delitem__
    return _single(*(partial(method, name) for method in methods))


def cell(holder: types.CellType) -> Place:
    return _single(*(partial(act, holder, "cell_contents") for act in (getattr, setattr, delattr)))


def slots(value: Any) -> Iterator[Place]:
    for base in type(value).__mro__:
        for member in vars(base).values() if "__slots__" in vars(base) else ():
            if isinstance(member, types.MemberDescriptorType):
                methods = member.__get__, member.__set__, member.__delete__
                yield _single(*(partial(method, value) for method in methods))


def members(cls: type, names: Callable[[Mapping[str, Any]], Collection[str]]) -> Place:
    """Some of a class's own attributes: each name, and then its value."""

    def write(items: tuple[Any, ...]) -> None:
        held = dict(zip(items[::2], items[1::2], strict=True))
        for name in set(names(vars(cls))) - held.keys():
            type.__delattr__(cls, name)
        for name, value in held.items():
            if vars(cls).get(name, EMPTY) is not value:
                type.__setattr__(cls, name, value)

    return Place(
        lambda: tuple(v for name in names(vars(cls)) for v in (name, vars(cls)[name])), write
    )
