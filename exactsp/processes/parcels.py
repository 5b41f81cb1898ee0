"""Packing work for a process that shares no memory with this one, and may share no files.

Libraries go by name. Users' code and data go by value, as they are now, for importing them again
would run a script twice, and would miss whatever has changed since.
"""

import contextlib
import dataclasses
import functools
import inspect
import io
import linecache
import marshal
import os
import pickle
import sys
import threading
import typing
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

import exactsp
from exactsp.core.errors import printable
from exactsp.core.source import is_installed, is_ours, is_standard
from exactsp.processes.outcomes import UnsendableError
from exactsp.processes.siblings import Siblings, codes_in, imported_names, place_of

_STAMP = f"exactsp {exactsp.__version__} on Python {sys.version_info[0]}.{sys.version_info[1]}"
_LOCKS = {type(threading.Lock()): threading.Lock, type(threading.RLock()): threading.RLock}
_CACHE = type(functools.cache(abs))
#: Such as `MISSING`, which a copy of a dataclass must share with the library.
_MARKERS = {id(v): k for k, v in vars(dataclasses).items() if type(v).__module__ == "dataclasses"}
_global_settings = threading.RLock()


def pack(work: object) -> bytes:
    stream = io.BytesIO()
    packer = _Packer(stream)
    try:
        pickle.dump(_STAMP, stream)
        packer.dump(work)
        while more := packer.left_behind():
            packer.dump(more)
        packer.dump([])
        packer.dump((packer.siblings, packer.lines))
    except MemoryError:
        raise
    except Exception as error:
        cause = printable(error)[:200]
        raise UnsendableError(f"the function cannot be sent to another process: {cause}") from None
    return stream.getvalue()


def unpack(parcel: bytes) -> tuple[Any, Siblings]:
    """The work, and the modules that must be importable while it runs."""
    stream = io.BytesIO(parcel)
    if (stamp := pickle.load(stream)) != _STAMP:
        raise UnsendableError(f"a worker has {_STAMP}, and needs {stamp}")
    try:
        load = pickle.Unpickler(stream).load
        work = load()
        for more in iter(load, []):
            for module, values in more:
                _fill(module, values)
        siblings, lines = load()
    except MemoryError:
        raise
    except Exception as error:
        cause = printable(error)[:200]
        raise UnsendableError(f"another process cannot load the function: {cause}") from None
    # With no time of change, an entry is never held against the disk.
    linecache.cache.update({file: (0, None, text, file) for file, text in lines.items()})
    return work, siblings


@dataclasses.dataclass(eq=False)
class _Call:
    """Arrives as the value of a call."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    def __init__(self, stream: io.BytesIO) -> None:
        super().__init__(stream)
        self.siblings = Siblings()
        #: The text of each of the users' files, or notebook cells, for the tracer and for messages.
        self.lines: dict[str, list[str]] = {}
        self._packages: set[str] = set()  # installed ones that hold a mechanism or a claim
        self._modules: dict[int, _Call] = {}  # by the id of their namespace
        self._more: list[tuple[object, dict[str, Any]]] = []
        self._sent: set[str] = set()

    def left_behind(self) -> list[tuple[object, dict[str, Any]]]:
        """Modules and their values that the code packed so far reaches, and pickling does not."""
        more, self._more = self._more, []
        more += [(m, {}) for name, m in self.siblings.loaded.items() if name not in self._sent]
        self._sent.update(self.siblings.loaded)
        return more

    def reducer_override(self, value: Any) -> Any:
        kind = type(value)
        if kind is CodeType:  # cloudpickle drops the file's name
            return marshal.loads, (marshal.dumps(value),)
        if kind in _LOCKS:
            return _new_lock, (list(_LOCKS).index(kind),)
        if id(value) in _MARKERS:
            return getattr, (dataclasses, _MARKERS[id(value)])
        if isinstance(value, ModuleType):
            if not self._travels(value.__name__, place_of(vars(value))):
                return NotImplemented
            return _same, (self._module(vars(value)),), _contents(vars(value)), None, None, _fill
        if kind.__module__.startswith("exactsp.") and dataclasses.is_dataclass(kind):
            self._note_packages([getattr(value, f.name, None) for f in dataclasses.fields(kind)])
        named = kind in (FunctionType, _CACHE, typing.TypeVar, typing.NewType)
        if not (named or issubclass(kind, type) or kind.__name__ == "TypeAliasType"):
            return NotImplemented
        if kind is FunctionType:
            self._note_function(value)
        module = sys.modules.get(value.__module__)
        if module is not None and not self._travels(module.__name__, place_of(vars(module))):
            return super().reducer_override(value)
        return self._by_value(value, module)

    def _by_value(self, value: Any, module: ModuleType | None) -> Any:
        kind = type(value)
        if kind is _CACHE:
            state = {k: v for k, v in vars(value).items() if k != "cache_parameters"}
            return _cached, (value.__wrapped__, value.cache_parameters()), state
        if kind is typing.NewType:
            return kind, (value.__name__, value.__supertype__)
        if kind.__name__ == "TypeAliasType":
            return kind, (value.__name__, value.__value__)
        with _global_settings, _registered(module), _any_digits():
            if kind is typing.TypeVar:
                return self.dispatch_table[kind](value)
            return super().reducer_override(value)

    def _travels(self, name: str, place: str | None) -> bool:
        package = name.partition(".")[0]
        if package in ("exactsp", "proofs_checks"):
            return False
        if name == "__main__":
            return True
        if place is None:  # built in, or else made while the program ran
            return getattr(sys.modules.get(package), "__spec__", None) is None
        if is_standard(place) or os.path.splitext(place)[1] in (".so", ".pyd", ".pyc"):
            return False
        return not is_installed(place) or package in self._packages

    def _note_packages(self, options: Any) -> None:
        """A function that we are handed is the user's, even if it is installed."""
        if isinstance(options, tuple | list):
            for option in options:
                self._note_packages(option)
        elif callable(options):
            named = options.func if isinstance(options, functools.partial) else options
            self._packages.add(str(getattr(named, "__module__", "")).partition(".")[0])

    def _note_function(self, function: FunctionType) -> None:
        code, namespace = function.__code__, function.__globals__
        file = code.co_filename
        if is_ours(file) or not self._travels(str(namespace.get("__name__")), place_of(namespace)):
            return
        module = self._module(namespace)
        # The copy's globals are those of the copy of its module, as the original's are.
        self.globals_ref.setdefault(id(namespace), _Call(vars, (module,)))
        if file not in self.lines:
            linecache.checkcache(file)
            if text := linecache.getlines(file):
                self.lines[file] = text
        for name in imported_names(code, namespace.get("__package__")):
            self.siblings.add(name, self._travels)
        if {"eval", "exec", "globals"} & {n for part in codes_in(code) for n in part.co_names}:
            self._more.append((module, _contents(namespace)))
        for body in codes_in(code):
            if not body.co_flags & inspect.CO_OPTIMIZED:  # a class's, which cloudpickle skips
                used = {k: v for k, v in _contents(namespace).items() if k in body.co_names}
                self._more.append((module, used))

    def _module(self, namespace: dict[str, Any]) -> _Call:
        """The copy of a module, which starts out empty."""
        if id(namespace) not in self._modules:
            known = {k: v for k, v in namespace.items() if k in ("__file__", "__package__")}
            if "__path__" in namespace:
                known["__path__"] = list(namespace["__path__"])
            self._modules[id(namespace)] = _Call(_empty, (str(namespace.get("__name__")), known))
        return self._modules[id(namespace)]


@contextlib.contextmanager
def _registered(module: ModuleType | None) -> Iterator[None]:
    known = cloudpickle.list_registry_pickle_by_value()
    if module is None or module.__name__ in known or module.__name__ not in sys.modules:
        yield
        return
    cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        cloudpickle.unregister_pickle_by_value(module)


@contextlib.contextmanager
def _any_digits() -> Iterator[None]:
    """To find a function's globals, cloudpickle has `dis` spell out every constant."""
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(limit)


def _contents(namespace: dict[str, Any]) -> dict[str, Any]:
    machinery = "__builtins__", "__loader__", "__spec__", "__path__", "__warningregistry__"
    return {name: value for name, value in list(namespace.items()) if name not in machinery}


def _empty(name: str, values: dict[str, Any]) -> ModuleType:
    _fill(module := ModuleType(name), values)
    return module


def _fill(module: ModuleType, values: dict[str, Any]) -> None:
    vars(module).update(values)


def _same(value: object) -> object:
    return value


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> object:
    return functools.lru_cache(**parameters)(function)


def _new_lock(kind: int) -> object:
    return list(_LOCKS.values())[kind]()
