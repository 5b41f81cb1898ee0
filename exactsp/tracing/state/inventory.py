"""A walk over all the code and data that a function can reach.

A trace cannot tell a coin or a counter from a constant. So anything that is not known to be pure
draws an objection, and every place that could hold state is read, so that a change shows.
"""

import abc
import builtins
import dataclasses
import functools
import gc
import hashlib
import importlib
import importlib.util
import operator
import re
import sys
import types
import warnings
from collections import OrderedDict, defaultdict, deque
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Any, Generic, NamedTuple

from exactsp.core.source import is_installed, line_name
from exactsp.core.statements import is_marked
from exactsp.tracing.refusals import LOTTERY
from exactsp.tracing.state import code as bytecode
from exactsp.tracing.state import libraries, places
from exactsp.tracing.state.places import EMPTY, Place
from exactsp.tracing.values.traced import is_traced

_CACHE = type(functools.cache(len))
_SCALARS = {type(None), bool, int, float, complex, str, bytes, range, Decimal, re.Pattern}
_SCALARS |= {type(...), type(NotImplemented)}
#: Native objects that are no more than the objects that they refer to.
_WRAPPERS = {
    *(types.MethodType, types.MethodWrapperType, types.MappingProxyType, types.GenericAlias),
    *(types.UnionType, staticmethod, classmethod, property, slice, functools.partial),
    *(operator.itemgetter, operator.attrgetter, operator.methodcaller),
    *(type(functools.cmp_to_key(operator.sub)), type({}.keys()), type({}.values())),
}
#: Native objects that hold nothing.
_DESCRIPTORS = re.compile(r"(\w*method|wrapper|member|getset)_descriptor|_tuplegetter|TypeVar")
#: Native classes whose instances' state can be read.
_OPEN = {object, dict, OrderedDict, defaultdict, list, tuple, deque, set, frozenset, bytearray}
_OPEN |= {int, float, str, types.SimpleNamespace, Generic}
#: Attributes by which a cache, a logger or a numeric library reads the clock, the past or chance.
_UNSTEADY = {"now", "today", "utcnow", "cache_info", "cache_clear", "randtest"}
_UNSTEADY |= {"handlers", "hasHandlers", "filters", "manager", "getChildren"}
_GETTERS = operator.attrgetter, operator.methodcaller
#: By these a generic alias, a `NewType` or the like leads to classes.
_ALIASED = "__origin__", "__args__", "__metadata__", "__supertype__", "__value__", "__bound__"
_LOGGER_STATE = {"setLevel", "addHandler", "addFilter", "removeHandler", "removeFilter"}
#: What Python itself keeps in a class.
_BOOKKEEPING = re.compile(
    r"_abc_impl|__(module|qualname|doc|dict|weakref|slots|slotnames|annotat\w+|match_args|dataclass_\w+"
    r"|orig_bases|parameters|type_params|abstractmethods|firstlineno|static_attributes"
    r"|classdictcell)__"
)


class Where(NamedTuple):
    """The user's line, and the name by which it reaches a value."""

    line: str = "the function"
    name: str = "its own attributes"
    #: Whether the value lies in a `functools` cache.
    cached: bool = False


class Inventory:
    """What can be reached from `root`, now.

    Checkpoints store a fingerprint, so what that walk records is fixed by their format.
    """

    def __init__(self, root: object, as_fingerprint: bool = False) -> None:
        self._as_fingerprint, self._logs = as_fingerprint, ""
        self.objection: str | None = None
        #: Where a traced report is kept, if one is.
        self.leak: Where | None = None
        self.places: list[tuple[Where, Place, tuple[Any, ...]]] = []
        self.caches: list[Any] = []
        #: For each import that the walk has passed over, the modules that are not loaded yet.
        self.unloaded: list[tuple[list[str], Where]] = []
        #: Code that is safe only in the evaluator, and the objection to running it as it is.
        self.doubtful: dict[int, str] = {}
        self.may_draw = False
        self._record: list[str] = []
        self._seen: dict[int, tuple[int, object]] = {}
        self._home: str | None = None  # the package of the first user's function met
        self._reads: dict[str, str] = {}  # the attribute names that are read, with a line for each
        self._stores: dict[str, str] = {}  # and those that are assigned to
        self._loose: list[Any] = []  # modules that are used as values, and libraries' objects
        self._foreign: list[Any] = []  # modules, and libraries' members
        self._queue: deque[tuple[Any, Where]] = deque([(root, Where())])
        self._walk()
        #: Changes with the code and the data, but not with comments, line numbers or caches.
        self.digest = hashlib.sha256(ascii(self._record).encode()).hexdigest()
        for cache, where in (outer := list(self.caches)):
            self._parts(cached(cache).values(), where._replace(cached=True))
            self._walk()
        for _, where in self.caches[len(outer) :]:
            self._object(where, "is a cache inside a cached value; cache a plain function instead")
        self._judge_attributes()

    def _judge_attributes(self) -> None:
        """Some are harmless on most objects, and on others lead past what the walk has seen."""
        values = [*self._foreign, *(value for _, value in self._seen.values())]
        abstract = any(issubclass(type(v), abc.ABCMeta) and v is not Fraction for v in values)
        unsteady = [*_UNSTEADY] * bool(self.may_draw or self.caches or self._logs)
        unsteady += ["register"] * abstract
        unsteady += ["type"] * any(v is dataclasses.fields for v in values)
        for name in sorted(self._reads.keys() & unsteady):
            flaw = "may depend on more than its arguments; drop it, or pass its result in"
            self._object(Where(self._reads[name], name), flaw)
        by_name = any(v is getter or type(v) is getter for v in values for getter in _GETTERS)
        for module in self._loose if by_name else ():
            if type(module) is types.ModuleType and not self.is_library(module.__name__):
                flaw = f"may look inside {module.__name__} by name; import what it needs from there"
                self._object(Where(), flaw)

    @property
    def reached(self) -> Iterable[int]:
        return self._seen

    @property
    def native_objection(self) -> str:
        """Loggers are shared and not watched, so native code could keep state in one."""
        kept = self._stores or _LOGGER_STATE.intersection(self._reads)
        flaw = "logs in code that also sets attributes; drop the logging"
        return f"{self._logs} {flaw}" if self._logs and kept else ""

    def is_library(self, module: str) -> bool:
        return libraries.is_library(module, self._home)

    def changes(self) -> list[tuple[Where, Place]]:
        """The places that no longer hold what they did."""
        return [
            (where, place)
            for where, place, held in self.places
            if not places.same(held, place.read())
        ]

    def is_users(self, function: types.FunctionType) -> bool:
        module = str(function.__globals__.get("__name__"))
        return not is_generated(function) and not self.is_library(module)

    def _walk(self) -> None:
        done: set[tuple[int, str]] = set()
        while self._queue:
            while self._queue:
                self._visit(*self._queue.popleft())
            # Only the attributes that some code names can matter.
            for holders, names in ((self._loose, self._reads), (self._foreign, self._stores)):
                for holder in list(holders):
                    for name, line in names.items():
                        if (id(holder), name) not in done:
                            done.add((id(holder), name))
                            self._attribute(holder, name, Where(line, name))

    def _visit(self, value: Any, where: Where) -> None:
        kind = type(value)
        if kind in _SCALARS:
            text = bytecode.spelled(value)
            if kind is str and not self._as_fingerprint:
                self._named(value, where)
        elif kind is Fraction:
            text = f"{value.numerator:x}/{value.denominator:x}"
        elif is_traced(value):
            self.leak, text = self.leak or where, "a report"
        elif value is EMPTY:
            text = "nothing"
        elif id(value) in self._seen:
            text = f"value {self._seen[id(value)][0]} again"
        else:
            self._seen[id(value)] = len(self._seen), value
            waiting = len(self._queue)
            text = f"{self._describe(value, where)} of {len(self._queue) - waiting}"
            if not self._as_fingerprint:
                self._look_further(value, where)
        self._record.append(text)

    def _look_further(self, value: Any, where: Where) -> None:
        """At the corners where code or state can lie, and that a fingerprint leaves out."""
        kind = type(value)
        if issubclass(kind, deque):
            self._record.append(str(value.maxlen))
        if kind is types.FunctionType and self.is_users(value):
            for body in bytecode.nested(value.__code__):
                self._named(body.co_consts, where)
        elif kind is types.FunctionType and self._published(value) is None:
            self._parts([value.__kwdefaults__], where)
            self._hold(places.attributes(value), where)
        elif kind in (_CACHE, functools.cached_property):
            self._hold(places.attributes(value), where)
        elif kind.__module__ == "typing" and not self._published(value):
            self._parts((getattr(value, name, None) for name in _ALIASED), where)
        elif kind in _WRAPPERS:
            self._hold(Place(lambda: tuple(gc.get_referents(value)), None), where, follow=False)
        elif issubclass(kind, type) and dataclasses.is_dataclass(value):
            self._parts((v for f in dataclasses.fields(value) for v in f.metadata.values()), where)
        elif kind.__module__ == "numpy" and hasattr(kind, "base") and hasattr(kind, "strides"):
            self._parts([value.base] if type(value.base) is kind else [], where)
            self._record.append(f"{value.strides} {value.flags.writeable}")
        else:
            read = lambda: (type(value), value.default_factory if kind is defaultdict else None)  # noqa: E731
            self._hold(Place(read, None), where, follow=False)

    def _named(self, constant: Any, where: Where) -> None:
        """A string may name an attribute, as it does for `attrgetter`."""
        for part in constant if type(constant) in (tuple, frozenset) else ():
            self._named(part, where)
        if type(constant) is str and len(constant) < 99:
            for name in filter(str.isidentifier, constant.split(".")):
                self._reads.setdefault(name, where.line)

    def _parts(self, parts: Any, where: Where) -> None:
        self._queue += ((part, where) for part in parts)

    def _hold(self, place: Place, where: Where, follow: bool = True) -> tuple[Any, ...]:
        self.places.append((where, place, held := place.read()))
        self._parts(held if follow else (), where)
        return held

    def _object(self, where: Where, flaw: str) -> None:
        used = "" if where.name == Where().name else f" uses {where.name}, which"
        self.objection = self.objection or f"{where.line}{used} {flaw}"

    def _describe(self, value: Any, where: Where) -> str:
        """Queue the parts of a compound value, and name what is left."""
        kind = type(value)
        if issubclass(kind, types.ModuleType):
            self._loose.append(value)
            return str(value.__name__)
        if is_marked(value):
            self._parts([value.__wrapped__], where)
            return "a statement"
        if kind is types.FunctionType:
            return self._function(value, where)
        if home := self._published(value):
            return self._library(*home, value, where)
        if issubclass(kind, type):
            return self._class(value, where)
        logger = kind.__module__ == "logging" and kind.__name__ in ("Logger", "RootLogger")
        if logger and not self._as_fingerprint:
            self._logs = self._logs or where.line
            self._loose.append(value)
            return kind.__name__
        if kind is _CACHE:
            self.caches.append((value, where))
            self._parts([inner := value.__wrapped__], where)
            if not hasattr(inner, "__code__") and self._published(inner) is None:
                self._object(where, "caches something other than a function; cache a plain one")
        elif kind is types.BuiltinMethodType:
            self._parts([value.__self__, value.__name__], where)
        elif kind is functools.cached_property:
            self._parts([value.func], where)
        elif kind in _WRAPPERS:
            self._parts((v for v in gc.get_referents(value) if v is not kind), where)
        elif kind.__module__ == "typing" or _DESCRIPTORS.fullmatch(kind.__name__):
            return repr(value)
        elif kind.__module__.startswith("exactsp.") and dataclasses.is_dataclass(value):
            self._parts((getattr(value, f.name) for f in dataclasses.fields(value)), where)
        elif libraries.is_numeric(kind.__module__):
            return self._numeric(value, where)
        else:
            return self._instance(value, where)
        return kind.__qualname__

    def _published(self, value: Any) -> tuple[str, str] | None:
        """The library and the name under which it offers this class or callable, if one does."""
        if not callable(value) or type(value) is types.MethodType:
            return None
        module = getattr(value, "__module__", None) or type(value).__module__
        name = getattr(value, "__name__", None)
        if type(module) is not str or type(name) is not str:
            return None
        offered = getattr(sys.modules.get(module), name, None) is value
        if isinstance(value, type):  # though a user's from `make_dataclass` names `types`
            offered |= self._as_fingerprint or _is_native(value) or libraries.is_numeric(module)
        return (module, name) if offered and self.is_library(module) else None

    def _library(self, module: str, name: str, value: Any, where: Where) -> str:
        if not libraries.is_pure(module, name) or any(value is v for v in libraries.GUARDED):
            chance = "random" in f"{module} {name}".lower()
            self._object(
                where,
                f"may be random; {LOTTERY}"
                if chance
                else "may depend on more than its arguments; drop it, or pass its result in",
            )
        self.may_draw |= libraries.may_draw(module)
        if module == "logging" and not self._logs and not self._as_fingerprint:
            root = sys.modules[module].root
            self._logs, self._loose = (
                where.line,
                [*self._loose, root, *root.manager.loggerDict.values()],
            )
        self._foreign.append(value)
        if self._as_fingerprint:
            return f"{libraries.package(module)} {name}"  # so that moves keep it
        return f"{name} {id(getattr(value, '__code__', value)) if callable(value) else module}"

    def _numeric(self, value: Any, where: Where) -> str:
        kind, numpy = type(value), sys.modules.get("numpy")
        self.may_draw = True
        if not self._as_fingerprint:
            self._loose.append(value)  # a user may have set attributes on it
            self._hold(places.settings(value), where, follow=False)
        if numpy and kind in (numpy.ndarray, numpy.matrix):
            held = self._hold(places.entries(value), where, follow=False)
            self._parts([held[0], *value.flat] if value.dtype.hasobject else held, where)
            return str(value.dtype)
        if callable(value) or hasattr(kind, "__next__") or "random" in kind.__module__:
            return self._instance(value, where)
        if kind.__module__.startswith("flint"):  # its matrices do not pickle
            place = Place(lambda: (repr(value).encode(),), None)
        elif (place := places.pickled(value)).read() == (EMPTY,):
            return self._instance(value, where)
        self._hold(place, where)
        self._parts(() if self._as_fingerprint else places.named_in(value), where)
        return kind.__qualname__

    def _instance(self, value: Any, where: Where) -> str:
        kind = type(value)
        if any(_is_native(base) and base not in _OPEN for base in kind.__mro__):
            advice = f"is random; {LOTTERY}"
            if "random" not in kind.__module__:
                advice = "may hold hidden state; make it inside the function"
            self._object(where, f"is a {kind.__name__} and {advice}")
            return _opaque(value)
        if place := places.contents(value):
            items = self._hold(place, where, follow=not issubclass(kind, set))
            self._parts(_steady(items) if issubclass(kind, set) else (), where)
        elif issubclass(kind, tuple | frozenset):
            self._parts(tuple.__iter__(value) if issubclass(kind, tuple) else _steady(value), where)
        for place in places.slots(value):
            self._hold(place, where)
        own = object.__getattribute__(value, "__dict__") if kind.__dictoffset__ else None
        factory = value.default_factory if issubclass(kind, defaultdict) else None
        self._parts([kind, own, factory], where)
        base: Any = next((base for base in (int, float, str) if issubclass(kind, base)), None)
        return kind.__qualname__ + (base.__repr__(value) if base else "")

    def _class(self, cls: type, where: Where) -> str:
        def names(own: Any) -> list[str]:
            return [name for name in own if not _BOOKKEEPING.fullmatch(name)]

        self._parts((c for c in (*cls.__bases__, type(cls)) if c is not type), where)
        self._hold(places.members(cls, names), where)
        return cls.__qualname__

    def _function(self, function: types.FunctionType, where: Where) -> str:
        code, module = function.__code__, str(function.__globals__.get("__name__"))
        if is_installed(code.co_filename) and not libraries.is_pure(module, ""):
            self._home = self._home or libraries.package(module)
        self._home = self._home or (libraries.package(module) if self.is_users(function) else None)
        cells = dict(zip(code.co_freevars, function.__closure__ or (), strict=True))
        if not self.is_users(function):
            if self._published(function) is None:  # a wrapper, perhaps of a user's function
                self._parts((places.cell(cell).read()[0] for cell in cells.values()), where)
                self._parts(function.__defaults__ or (), where)
            if is_generated(function):
                return bytecode.digest(code)
            return self._library(module, code.co_name, function, where)
        first = line_name(code.co_filename, code.co_firstlineno)
        extras = function.__defaults__, function.__kwdefaults__, function.__dict__
        self._parts(
            extras, Where(first, f"a default or an attribute of {code.co_name}", where.cached)
        )
        for body in bytecode.nested(code):
            for use in _uses(body):
                line = line_name(code.co_filename, use.line)
                self._use(function, cells, body, use, Where(line, use.name, where.cached))
        return bytecode.digest(code)

    def _use(
        self,
        function: types.FunctionType,
        cells: dict[str, types.CellType],
        body: types.CodeType,
        use: bytecode.Use,
        where: Where,
    ) -> None:
        if use.kind in ("attribute", "store"):
            (self._reads if use.kind == "attribute" else self._stores).setdefault(
                use.name, where.line
            )
        elif use.kind == "objection":
            self.objection = self.objection or f"{where.line} {use.name}"
        elif use.kind == "identity":
            self.doubtful.setdefault(id(body), f"{where.line} tests identity with `is`; use ==")
        elif use.kind == "import":
            self._import(use, function.__globals__.get("__package__"), where)
        elif use.kind == "global" or use.name in cells:
            place = places.key(function.__globals__, use.name)
            (value,) = self._hold(
                places.cell(cells[use.name]) if use.kind == "cell" else place, where, follow=False
            )
            if value is EMPTY and use.kind == "global":
                value = vars(builtins).get(use.name, EMPTY)
            if use.called and not use.chain and any(value is v for v in libraries.GUARDED):
                self.doubtful.setdefault(id(body), f"{where.line} uses {use.name}; do without it")
                self._record.append(value.__name__)
            else:
                self._follow(value, use.chain, where)

    def _follow(self, value: Any, chain: tuple[str, ...], where: Where) -> None:
        """Of a module that is only the start of a dotted name, nothing else is reached."""
        if issubclass(type(value), types.ModuleType):
            self._foreign.append(value)
            if chain:
                named = where._replace(name=f"{where.name}.{chain[0]}")
                return self._attribute(value, chain[0], named, chain[1:])
        self._parts([value], where)

    def _attribute(self, holder: Any, name: str, where: Where, chain: tuple[str, ...] = ()) -> None:
        if isinstance(holder, type):
            self._hold(places.members(holder, lambda own: [name] if name in own else []), where)
        elif isinstance(own := getattr(holder, "__dict__", None), dict):
            module = holder.__name__ if isinstance(holder, types.ModuleType) else None
            lazy = module is not None and name not in own  # some modules load a member on first use
            made = getattr(holder, name, EMPTY) if lazy else EMPTY
            if lazy and not self._as_fingerprint and not self.is_library(str(module)):
                self._parts([own.get("__getattr__")], where)
            (value,) = self._hold(places.key(own, name), where, follow=False)
            value = made if value is EMPTY else value
            foreign = module is not None and self.is_library(module)
            if foreign and value is not EMPTY and not isinstance(value, types.ModuleType):
                self._record.append(self._library(str(module), name, value, where))
                home = getattr(value, "__module__", None) if callable(value) else None
                patched = type(home) is str and not (self._as_fingerprint or self.is_library(home))
                if not (name in self._stores or patched or isinstance(value, dict | list | set)):
                    return
            self._follow(value, chain, where)

    def _import(self, use: bytecode.Use, package: str | None, where: Where) -> None:
        try:
            full = importlib.util.resolve_name(use.name, package)
            if not self._as_fingerprint and (missing := _unloaded(full, use.chain)):
                self.unloaded.append((missing, where))
                return
            for module in map(importlib.import_module, (full, full.partition(".")[0])):
                self._follow(module, (), where)
        except Exception:
            self._object(where, "cannot be imported; drop the import")


def _unloaded(module: str, names: tuple[str, ...]) -> list[str]:
    """The modules that `from module import names` would have to load."""
    if module not in sys.modules:
        return [module]
    inner = (f"{module}.{name}" for name in names if hasattr(sys.modules[module], "__path__"))
    return [name for name in inner if name not in sys.modules and importlib.util.find_spec(name)]


def is_generated(value: object) -> bool:
    """Whether it is a method that `dataclasses` wrote."""
    return type(value) is types.FunctionType and "__create_fn__" in value.__code__.co_qualname


def _uses(code: types.CodeType) -> list[bytecode.Use]:
    return _read(code, code.co_linetable, code.co_firstlineno)


@functools.lru_cache(maxsize=4096)
def _read(code: types.CodeType, *_: object) -> list[bytecode.Use]:
    return list(bytecode.uses(bytecode.instructions(code)))


def cached(cache: Any) -> dict[Any, Any]:
    """The results in a `functools` cache, by key. A bounded one refers to each after its key."""
    held = gc.get_referents(cache)
    table = [value for value in held if type(value) is dict and value is not vars(cache)][-1]
    if cache.cache_info().maxsize is None:
        return dict(table)
    pending, found, walk = set(map(id, table)), {}, iter(held)
    for value in walk:
        if id(value) in pending:
            pending.remove(id(value))
            found[value] = next(walk)
    return found


def _is_native(cls: type) -> bool:
    """Whether a class is written in C: it is immutable, or it has methods of its own that are."""
    kinds = types.MethodDescriptorType, types.WrapperDescriptorType
    own = (member for member in vars(cls).values() if type(member) in kinds)
    return bool(cls.__flags__ & 1 << 8) or any(member.__objclass__ is cls for member in own)


def _steady(items: Any) -> list[Any]:
    """A set's items in an order that is the same in every process."""
    return sorted(items, key=lambda item: Inventory(item).digest)


def _opaque(value: object) -> str:
    with warnings.catch_warnings(action="ignore"):  # some iterators warn that they pickle
        (held,) = places.pickled(value).read()
    return type(value).__qualname__ if held is EMPTY else hashlib.sha256(held).hexdigest()
