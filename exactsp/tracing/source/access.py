"""Reading and writing the items of containers and the attributes of objects."""

import abc
import collections
import functools
import operator
import types
from collections.abc import Sequence
from typing import Any

from exactsp.tracing.refusals import Unlisted
from exactsp.tracing.source.iteration import collect, users_method
from exactsp.tracing.source.machine import DICTS, Machine, is_array
from exactsp.tracing.source.merging import (
    MISSING,
    Either,
    Maybe,
    Opaque,
    Typed,
    is_record,
    special_methods,
)
from exactsp.tracing.source.models import prelude
from exactsp.tracing.source.native import (
    HOLDERS,
    SCALARS,
    compact,
    is_plain,
    is_symbolic,
    native,
    parts,
    settled,
)
from exactsp.tracing.values.traced import is_traced

#: Members of a class that bind or look up, and run no code.
_INERT = {
    *(types.FunctionType, classmethod, staticmethod, type(functools.cache(len))),
    *(types.MemberDescriptorType, types.MethodDescriptorType, types.WrapperDescriptorType),
    type(vars(collections.namedtuple("Any", "field"))["field"]),
}
_LOOK_UPS = {"__getattribute__", "__getattr__"}
_CHANGES = {"__setitem__", "__delitem__", "pop", "insert", "setdefault", "reverse", "clear"}


def by_key(m: Machine, name: str, holder: Any, *rest: Any) -> Any:
    """A method of a container that looks at no item, and at most at an index or a key."""
    kind, key = type(holder), rest[0] if rest else None
    if kind is Either:
        return m.each(holder, lambda option: by_key(m, name, option, *rest), numbers=True)
    if kind is Typed or (is_array(holder) and is_symbolic(m, (holder, rest))):
        from exactsp.tracing.source import arrays

        return arrays.by_key(m, name, holder, *rest)
    if id(holder) in m.instances and (method := users_method(m, holder, name)):
        return m.call(method, holder, *rest)
    if type(key) not in SCALARS and is_symbolic(m, key):
        return m.each(key, lambda v: _settled_key(m, name, holder, v, rest[1:]), numbers=True)
    known = kind in (*HOLDERS, frozenset, range, str) or is_record(kind)
    if not known or not (type(key) in SCALARS or all(is_plain(m, part) for part in parts(m, key))):
        return native(m, getattr(operator, name), holder, *rest)
    if kind is list and name == "__getitem__" and type(key) is int and Maybe in map(type, holder):
        entries = m.own(holder[::-1] if key < 0 else holder[:])
        return m.call(prelude.entry, entries, max(key, ~key))
    if kind is DICTS[1] and name == "__getitem__" and not m.attempt(holder.__contains__, key):
        made = m.fault() if holder.default_factory is None else m.call(holder.default_factory)
        return by_key(m, "__setitem__", holder, key, made) or made
    if kind is list and name == "__setitem__" and type(key) is slice:
        with m.holding({id(holder)}):  # Python may have fixed the slice's ends already
            rest = key, compact(m, collect(m, rest[1]))
    if name in _CHANGES and kind in HOLDERS:
        m.touch(holder)
        m.removals[id(holder)] += name in ("pop", "__delitem__", "clear")
    result = m.attempt(m.attempt(getattr, compact(m, holder), name), *rest)
    return m.own(result) if type(key) is slice and type(result) is list else result


def _settled_key(m: Machine, name: str, holder: Any, key: Any, rest: Sequence[Any]) -> Any:
    if is_symbolic(m, key := settled(m, key, False)):
        m.run.refuse("uses a report as an index or a key; search a list instead", Unlisted)
    return by_key(m, name, holder, key, *rest)


def _member(classes: Sequence[type], name: str) -> Any:
    return next((vars(base)[name] for base in classes if name in vars(base)), MISSING)


def attribute(m: Machine, value: Any, name: str) -> Any:
    kind = type(value)
    if kind is Either:
        return m.each(value, lambda option: attribute(m, option, name), numbers=True)
    if kind is Typed or is_array(value):
        from exactsp.tracing.source import arrays

        return arrays.attribute(m, value, name)
    if kind in SCALARS or kind in HOLDERS or (kind is types.ModuleType and name in vars(value)):
        return m.attempt(getattr, value, name)
    if issubclass(kind, Opaque):
        value.refuse()
    if is_traced(value):
        return native(m, getattr, value, name)
    owner, classes = value, (value if issubclass(kind, type) else kind).__mro__
    if kind is super:
        owner, classes = value.__self__, value.__self_class__.__mro__
        classes = classes[classes.index(value.__thisclass__) + 1 :]
    member = _member(classes, name)
    hooked = kind is types.ModuleType or special_methods(type(owner)) & _LOOK_UPS
    ours = not hooked and (id(owner) in m.instances or is_record(type(owner)))
    if ours and type(member) is property and member.fget:
        return m.call(member.fget, owner)
    if ours and type(member) is functools.cached_property and kind is not super:
        if name not in vars(owner):
            set_attribute(m, owner, name, m.call(member.func, owner), directly=True)
        return vars(owner)[name]
    inert = type(member) in _INERT or not hasattr(type(member), "__get__")
    metaclass = issubclass(kind, type) and not m.inventory.is_library(kind.__module__)
    if (inert or type(member).__module__ == "enum") and not hooked and not metaclass:
        return m.attempt(getattr, value, name)
    return native(m, getattr, value, name)


def set_attribute(m: Machine, holder: Any, name: str, value: Any, directly: bool = False) -> None:
    """With `directly`, as `object.__setattr__` does."""
    if type(holder) is Either:
        m.each(holder, lambda option: set_attribute(m, option, name, value, directly), True)
        return
    member = _member(type(holder).__mro__, name)
    guarded = not directly and "__setattr__" in special_methods(type(holder))
    if guarded or id(holder) not in m.instances:
        m.run.refuse(
            f"sets .{name} of an object that it did not make, or that guards it; use a variable"
        )
    if type(member) is property and member.fset:
        m.call(member.fset, holder, value)
    elif hasattr(type(member), "__set__") and type(member) is not types.MemberDescriptorType:
        m.run.refuse(f"sets .{name} through a descriptor; use a plain attribute")
    else:
        m.touch(holder)
        m.attempt(object.__setattr__, holder, name, value)


def can_construct(m: Machine, cls: Any) -> bool:
    """Whether it is a named tuple, or a user's class whose instances are just their attributes."""
    if is_record(cls):
        return "_tuple_new" in getattr(getattr(cls.__new__, "__code__", None), "co_names", ())
    ordinary = type(cls) in (type, abc.ABCMeta) and cls.__new__ is object.__new__
    hooks = special_methods(cls) & {"__del__", *_LOOK_UPS}
    return ordinary and not hooks and not m.inventory.is_library(cls.__module__)


def construct(m: Machine, cls: Any, /, *arguments: Any, **options: Any) -> Any:
    if is_record(cls):
        return m.attempt(cls, *arguments, **options)
    instance = m.own(m.attempt(object.__new__, cls))
    m.instances.add(id(instance))
    if cls.__init__ is object.__init__ and (arguments or options):
        m.fault()
    if m.call(attribute(m, instance, "__init__"), *arguments, **options) is not None:
        m.run.refuse("returns a value from __init__; return None")
    return instance


class _Blank:
    def __post_init__(self, *arguments: Any) -> None:
        vars(self)[""] = arguments


def fill_dataclass(
    m: Machine, start: Any, instance: Any, /, *arguments: Any, **options: Any
) -> None:
    """The `__init__` that `dataclasses` wrote runs on a blank, whose fields are then moved over."""
    for name, cell in zip(start.__code__.co_freevars, start.__closure__ or (), strict=True):
        if "dflt" in name and callable(made := cell.cell_contents) and made not in HOLDERS:
            m.run.refuse("makes a dataclass with a default factory of its own; pass the field in")
    m.attempt(start, blank := _Blank(), *arguments, **options)
    frozen, given = "__setattr__" in start.__code__.co_names, [*arguments, *options.values()]
    for name, value in vars(blank).items():
        if not name:
            m.call(attribute(m, instance, "__post_init__"), *value)
            continue
        if type(value) in HOLDERS and all(value is not other for other in given):
            m.own(value)  # from a default factory
        set_attribute(m, instance, name, value, directly=frozen)
