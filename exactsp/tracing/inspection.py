"""Is a user's function a function of its arguments alone?

A trace cannot tell: a coin or a counter looks like a constant to it. So we walk all the code and
data that the function can reach. Anything not known to be pure is an objection, and the data is
recorded so that a change shows. The same record names the function in a checkpoint.
"""

import builtins
import dataclasses
import enum
import functools
import hashlib
import importlib
import pickle
import re
import sys
import types
from collections import deque
from fractions import Fraction
from typing import Any

from exactsp.core.source import is_installed, is_ours, is_standard, line_name
from exactsp.tracing.bytecode import read
from exactsp.tracing.recorder import Untraceable

_PURE_MODULES = {
    *("__future__", "abc", "bisect", "builtins", "collections", "copy", "dataclasses", "enum"),
    *("exactsp", "fractions", "functools", "heapq", "itertools", "math", "numbers", "operator"),
    *("statistics", "typing"),
}
#: Members of those modules that see past a value, or past the arguments.
_IMPURE_NAMES = {
    *("__import__", "attrgetter", "breakpoint", "compile", "dir", "eval", "exec", "getattr"),
    *("globals", "hasattr", "hash", "id", "input", "is_", "is_not", "kde_random", "locals"),
    *("methodcaller", "NormalDist", "object", "open", "repr", "type", "vars"),
    *("delattr", "setattr"),
}
_SCALARS = (type(None), bool, int, float, complex, str, bytes, range, Fraction, type(...))
_STATELESS = {
    "_tuplegetter",
    "method_descriptor",
    "wrapper_descriptor",
    "GenericAlias",
    "UnionType",
}
#: What Python itself keeps in a class.
_BOOKKEEPING = re.compile(
    r"_abc_impl|__(module|qualname|doc|dict|weakref|slots|slotnames|annotat\w+|match_args|dataclass_\w+"
    r"|orig_bases|parameters|abstractmethods|firstlineno|static_attributes|classdictcell)__"
)
#: The methods that dataclasses, named tuples and enumerations write for a class.
_GENERATED = re.compile(r"__(init|new|repr|eq|[lg][te]|hash|setattr|delattr)__")


class Inspection:
    """What can be reached from `root`, now."""

    def __init__(self, root: object) -> None:
        self._root = root
        self._objection: str | None = None
        #: (where it was reached, a description) for every value.
        self._record: list[tuple[str, str]] = []
        self._seen: dict[int, tuple[int, object]] = {}
        self._attributes: dict[str, str] = {}  # attribute names in use, and a line that uses each
        self._stores: dict[str, str] = {}  # those of them that are assigned to
        self._modules: list[types.ModuleType] = []
        self._home: str | None = None  # the package of the first user's function met
        self._queue: deque[tuple[object, str]] = deque([(root, "the function")])
        done: set[tuple[int, str]] = set()
        while self._queue:
            while self._queue:
                self._visit(*self._queue.popleft())
            # Of a module, only the attributes that some code names can matter. Of any other
            # library's object, only those that some code assigns to.
            holders: list[tuple[object, dict[str, str]]] = [
                (module, self._attributes) for module in self._modules
            ]
            for holder, names in holders + [(v, self._stores) for _, v in self._seen.values()]:
                for name, where in names.items():
                    if (id(holder), name) not in done and (found := _attribute(holder, name)):
                        done.add((id(holder), name))
                        self._queue.append((found[0], f"{where} uses {name}, which"))

    @property
    def digest(self) -> str:
        """Changes with the code and the data, but not with comments or line numbers."""
        return hashlib.sha256(ascii([text for _, text in self._record]).encode()).hexdigest()

    def require_pure(self) -> None:
        if self._objection:
            raise Untraceable(self._objection)

    def require_unchanged(self) -> None:
        now = Inspection(self._root)._record
        for (where, old), (later, new) in zip(
            [*self._record, ("", "")], [*now, ("", "")], strict=False
        ):
            if old != new:
                raise Untraceable(f"{where or later} keeps state from call to call")

    def _object(self, text: str) -> None:
        self._objection = self._objection or text

    def _visit(self, value: Any, where: str) -> None:
        if type(value) in _SCALARS:
            text = hex(value) if type(value) is int else repr(value)
        elif id(value) in self._seen:
            text = f"value {self._seen[id(value)][0]} again"
        else:
            self._seen[id(value)] = len(self._seen), value
            text = self._describe(value, where)
        self._record.append((where, text))

    def _describe(self, value: Any, where: str) -> str:
        """Queue the parts of a compound value, and name what is left."""
        kind = type(value)
        parts: list[Any] = []
        text = kind.__qualname__
        if isinstance(value, types.ModuleType):
            text = value.__name__
            if self._is_own(value) or _is_pure(text):
                self._modules.append(value)
            else:
                self._object(f"{where} is not known to be free of randomness and hidden state")
        elif isinstance(value, types.FunctionType):
            text = self._function(value, where)
        elif isinstance(value, type):
            text = self._class(value, where)
        elif isinstance(value, types.BuiltinFunctionType):
            text, owner = value.__qualname__, value.__self__
            if isinstance(owner, types.ModuleType):
                self._library(owner.__name__, value.__name__, where)
            else:
                parts = [owner]
        elif isinstance(value, types.MethodType):
            parts = [value.__self__, value.__func__]
        elif isinstance(value, functools.partial):
            parts = [value.func, value.args, value.keywords]
        elif isinstance(value, staticmethod | classmethod):
            parts = [value.__func__]
        elif isinstance(value, property):
            parts = [value.fget, value.fset]
        elif isinstance(value, enum.Enum):
            parts = [kind, value.name, value.value]
        elif isinstance(value, set | frozenset):
            parts = sorted(value, key=repr)
        elif isinstance(value, dict | list | tuple | deque):
            parts = [*value, *value.values()] if isinstance(value, dict) else list(value)
            parts += [kind, *_fields(value)]
        elif kind.__module__.startswith("exactsp.") and dataclasses.is_dataclass(value):
            parts = [getattr(value, f.name) for f in dataclasses.fields(value)]
        elif self._is_own(sys.modules.get(kind.__module__)) and not any(
            map(_is_native, kind.__mro__[:-1])
        ):
            parts = [kind, *_fields(value)]
        elif kind.__module__ in ("typing", "operator") or kind.__name__ in _STATELESS:
            self._library("operator", kind.__name__, where)
            text = repr(value)
        else:
            self._object(f"{where} is a {kind.__name__} and may hold hidden state")
            parts = [getattr(value, "__wrapped__", None)]
            text = _opaque(value)
        self._queue += ((part, where) for part in parts)
        return f"{text} of {len(parts)}"

    def _is_own(self, module: types.ModuleType | None) -> bool:
        """Whether a module is the user's: neither standard, nor ours, nor another's package."""
        if module is None:
            return True
        file = getattr(module, "__file__", None)
        if file is None:
            return module.__name__ == "__main__"
        if is_standard(file) or is_ours(file) or not file.endswith(".py"):
            return False
        return not is_installed(file) or module.__name__.partition(".")[0] == self._home

    def _library(self, module: str, name: str, where: str) -> None:
        if not _is_pure(module) or name in _IMPURE_NAMES:
            self._object(f"{where} is not known to depend on the reports' values alone")

    def _class(self, cls: type, where: str) -> str:
        if not self._is_own(sys.modules.get(cls.__module__)):
            self._library(cls.__module__, cls.__name__, where)
            return cls.__qualname__
        parts: list[object] = [c for c in (*cls.__bases__, type(cls)) if c not in (object, type)]
        if is_dataclass := dataclasses.is_dataclass(cls):
            factories = (field.default_factory for field in dataclasses.fields(cls))
            parts += (factory for factory in factories if factory is not dataclasses.MISSING)
        is_enum = issubclass(cls, enum.Enum)
        for name, member in vars(cls).items():
            code = getattr(getattr(member, "__func__", member), "__code__", None)
            unwritten = (
                code is None or code.co_filename == "<string>" or is_standard(code.co_filename)
            )
            if not (
                _BOOKKEEPING.fullmatch(name)
                or isinstance(member, types.MemberDescriptorType)
                or (unwritten and is_enum and name.startswith("_") and name.endswith("_"))
                or (
                    unwritten
                    and (is_dataclass or issubclass(cls, tuple))
                    and _GENERATED.fullmatch(name)
                )
            ):
                parts.append(member)
        self._queue += ((part, where) for part in parts)
        return cls.__qualname__

    def _function(self, function: types.FunctionType, where: str) -> str:
        code, module = function.__code__, str(function.__globals__.get("__name__"))
        file = code.co_filename
        if not is_standard(file) and not is_ours(file):
            self._home = self._home or module.partition(".")[0]
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        foreign = is_installed(file) and module.partition(".")[0] != self._home
        if is_standard(file) or is_ours(file) or foreign:
            self._library(module, function.__name__, where)
            self._queue += ((_contents(cell), where) for cell in cells.values())
            return function.__qualname__
        extras = function.__defaults__, function.__kwdefaults__, function.__dict__
        self._queue += ((extra, line_name(file, code.co_firstlineno)) for extra in extras)
        uses, text = read(code)
        for kind, name, line in uses:
            if kind == "attribute":
                self._attributes.setdefault(name, line)
            elif kind == "store":
                self._stores.setdefault(name, line)
            elif kind == "objection":
                self._object(f"{line} {name}")
            elif kind != "cell" or name in cells:
                value = _contents(cells[name]) if kind == "cell" else _find(function, kind, name)
                self._queue.append((value, f"{line} uses {name}, which"))
        return text


def _is_native(cls: type) -> bool:
    """Whether a class is written in C, where its instances' state cannot be read."""
    return (
        bool(cls.__flags__ & 1 << 8) or not cls.__flags__ & 1 << 9
    )  # immutable, or not on the heap


def _fields(value: object) -> list[object]:
    """An instance's dictionary, and what is in each of its slots."""
    found: list[object] = [getattr(value, "__dict__", None)]
    for base in type(value).__mro__:
        for member in vars(base).values():
            if isinstance(member, types.MemberDescriptorType):
                try:
                    found.append(member.__get__(value))
                except AttributeError:
                    found.append(...)
    return found


def _is_pure(module: str) -> bool:
    return module.partition(".")[0].removeprefix("_") in _PURE_MODULES or module == "__future__"


def _attribute(holder: object, name: str) -> list[object]:
    """The holder's own attribute of this name, if it has one."""
    if isinstance(holder, types.ModuleType):
        return [getattr(holder, name)] if hasattr(holder, name) else []
    own = getattr(holder, "__dict__", {})
    return (
        [own[name]] if name in own and not isinstance(own[name], types.MemberDescriptorType) else []
    )


def _contents(cell: types.CellType) -> object:
    try:
        return cell.cell_contents
    except ValueError:
        return None


def _find(function: types.FunctionType, kind: str, name: str) -> object:
    if kind == "global":
        return function.__globals__.get(name, vars(builtins).get(name))
    try:
        return importlib.import_module(name)
    except (ImportError, ValueError):
        return object()  # an unknown value draws an objection


def _opaque(value: object) -> str:
    try:
        return hashlib.sha256(pickle.dumps(value)).hexdigest()
    except Exception:
        return type(value).__qualname__
