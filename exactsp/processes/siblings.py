"""The users' modules that a function imports only once it is called."""

import contextlib
import dis
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.abc import MetaPathFinder, SourceLoader
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import resolve_name, spec_from_loader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

#: Whether the module of this name, from this file or folder, is one to take along.
Travels = Callable[[str, str | None], bool]


def codes_in(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from codes_in(constant)


def imported_names(whole: CodeType, package: str | None) -> Iterator[str]:
    """The full name of whatever may be a module that this code imports."""
    for code in codes_in(whole):
        if {"import_module", "__import__"} & set(code.co_names):
            yield from (name for name in code.co_consts if isinstance(name, str))
        # `dis` spells out every constant, which Python refuses to do for a long number.
        plain = code.replace(co_consts=tuple(c if _suits_import(c) else () for c in code.co_consts))
        steps = [step for step in dis.get_instructions(plain) if step.opname != "EXTENDED_ARG"]
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                with contextlib.suppress(ImportError):
                    yield (name := resolve_name("." * level.argval + step.argval, package))
                    yield from (f"{name}.{member}" for member in members.argval or ())


def _suits_import(constant: object) -> bool:
    """Whether it can be the number of dots in an import, or the names imported."""
    if isinstance(constant, tuple):
        return all(isinstance(name, str) for name in constant)
    return isinstance(constant, int) and 0 <= constant < 1000


@dataclass(frozen=True)
class Source(SourceLoader):
    """A module that has not been run yet. A package has `folders`, and may have no file."""

    file: str
    text: bytes
    folders: list[str] | None

    def get_filename(self, fullname: str) -> str:
        return self.file

    def get_data(self, path: str) -> bytes:
        return self.text

    def is_package(self, fullname: str) -> bool:
        return self.folders is not None


@dataclass(eq=False)
class Siblings(MetaPathFinder):
    """Modules as the caller has them: by value if it has loaded them, and otherwise as source."""

    loaded: dict[str, ModuleType] = field(default_factory=dict)
    sources: dict[str, Source] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.loaded or self.sources)

    def add(self, name: str, travels: Travels) -> None:
        """Add a module, its packages and their imports, as far as they travel."""
        parts = name.split(".")
        folders: Sequence[str] | None = None
        for k, part in enumerate(parts, 1):
            if not part.isidentifier() or (k > 1 and folders is None):
                return
            name = ".".join(parts[:k])
            if (module := sys.modules.get(name)) is not None:
                if not travels(name, place_of(vars(module))):
                    return
                self.loaded[name], folders = module, vars(module).get("__path__")
            elif name in self.sources or self._add_source(name, folders, travels):
                folders = self.sources[name].folders
            else:
                return

    def _add_source(self, name: str, path: Sequence[str] | None, travels: Travels) -> bool:
        source = _find_source(name, path, travels)
        if source is None:
            return False
        self.sources[name] = source
        with contextlib.suppress(SyntaxError, ValueError):  # the import itself will say so
            code = compile(source.text, source.file, "exec", dont_inherit=True)
            package = name if source.folders is not None else name.rpartition(".")[0]
            for other in imported_names(code, package):
                self.add(other, travels)
        return True

    def find_spec(self, fullname: str, path: Any, target: Any = None) -> ModuleSpec | None:
        source = self.sources.get(fullname)
        return None if source is None else spec_from_loader(fullname, source)

    @contextlib.contextmanager
    def importable(self) -> Iterator[None]:
        """For now, these modules hide any others of their names, such as older versions."""
        names = {*self.loaded, *self.sources}
        hidden = {name: sys.modules.pop(name) for name in names if name in sys.modules}
        sys.modules.update(self.loaded)
        sys.meta_path.insert(0, self)
        try:
            yield
        finally:
            sys.meta_path.remove(self)
            self.loaded = {name: sys.modules.pop(name) for name in names if name in sys.modules}
            sys.modules.update(hidden)


def _find_source(name: str, path: Sequence[str] | None, travels: Travels) -> Source | None:
    """What an import would run. Nothing is run to find it."""
    for finder in list(sys.meta_path):
        if isinstance(finder, Siblings):
            if name in finder.sources:
                return finder.sources[name]
        elif path is not None and finder is not PathFinder:
            continue  # it would take the last part of the name for the whole
        # By its full name, the search for a folder would look its package up among those loaded.
        elif spec := finder.find_spec(name.rpartition(".")[2], path):
            places = spec.submodule_search_locations
            folders = None if places is None else list(places)
            place = spec.origin if spec.has_location else next(iter(folders or ()), None)
            if place is None or not travels(name, place):
                return None
            return Source(place, Path(place).read_bytes() if spec.has_location else b"", folders)
    return None


def place_of(namespace: Mapping[str, Any]) -> str | None:
    """A module's file, or the folder of a package that has none."""
    return namespace.get("__file__") or next(iter(namespace.get("__path__", ())), None)
