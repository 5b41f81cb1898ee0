"""Loading a user's code from `file.py` or a module name, as it is on the disk now."""

import importlib
import os
import sys
import threading
from collections.abc import Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from exactsp.core.errors import InputError, printable, unknown_name
from exactsp.core.source import is_installed, is_ours, is_standard
from exactsp.mechanisms.function import describe_exception


def load_module(name: str) -> ModuleType:
    """Import a file or a module. Its folder, or the current one, joins the import path."""
    path = Path(name)
    if name.endswith(".py") and not os.path.isfile(name):
        raise InputError(printable(f"there is no file {name}"))
    _neighbours.enter(path.resolve().parent if name.endswith(".py") else Path.cwd())
    try:
        if not name.endswith(".py"):
            return importlib.import_module(name)
        module = ModuleType("_user_" + path.stem.replace(".", "_"))
        module.__file__ = str(path.resolve())
        sys.modules[module.__name__] = module
        exec(compile(path.read_bytes(), module.__file__, "exec"), vars(module))
    except (Exception, SystemExit) as error:
        cause = describe_exception(error).removesuffix(" at the function")
        raise InputError(printable(f"loading {name} {cause}")) from None
    return module


def load_function(source: str, name: str) -> Any:
    value: Any = load_module(source)
    for part in name.split("."):
        if not hasattr(value, part):
            known = [k for k in dir(value) if not k.startswith("_") and callable(getattr(value, k))]
            raise unknown_name(f"function in {source}", part, known)
        value = getattr(value, part)
    return value


class _FromSource(SourceFileLoader):
    """Cached bytecode is dated to the second, so it can miss a quick edit."""

    text: bytes | None = None

    def get_code(self, fullname: str) -> CodeType:
        self.text = self.get_data(self.path)
        return compile(self.text, self.path, "exec", dont_inherit=True)

    def is_stale(self, folder: Path) -> bool:
        """Whether the file has changed, or this folder has another module of the same name."""
        file, rival = Path(self.path), folder / self.name.partition(".")[0]
        exists = os.path.isfile(f"{rival}.py") or os.path.isfile(rival / "__init__.py")
        if exists and not _is_part_of(file, rival):
            return True
        try:
            return self.text not in (None, file.read_bytes())
        except OSError:
            return True


class _Neighbours:
    """Finds the modules beside users' files, and forgets them once they are out of date."""

    def __init__(self) -> None:
        self._folders: set[Path] = set()
        self._added: set[str] = set()  # to the import path
        self._lock = threading.Lock()

    def enter(self, folder: Path) -> None:
        with self._lock:
            self._folders.add(folder)
            if self not in sys.meta_path:
                sys.meta_path.insert(sys.meta_path.index(PathFinder), self)
            if (entry := str(folder)) not in sys.path or entry in self._added:
                # After the libraries, which it must not hide, and before our earlier folders.
                self._added.add(entry)
                earlier = [e for e in sys.path if e in self._added and e != entry]
                sys.path[:] = [*(e for e in sys.path if e not in self._added), entry, *earlier]
            loaders = {
                name: loader
                for name, module in list(sys.modules.items())
                if type(module) is ModuleType
                and isinstance(loader := vars(module).get("__loader__"), _FromSource)
            }
            if any(loader.is_stale(folder) for loader in loaders.values()):
                for name in loaders:  # any of them may hold parts of the stale one
                    _forget(name)
            importlib.invalidate_caches()

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(fullname, path, target)
        if spec and spec.origin and type(spec.loader) is SourceFileLoader:
            file = spec.origin
            library = is_ours(file) or is_standard(file) or is_installed(file)
            package = fullname.partition(".")[0]
            homes = [folder / package for folder in list(self._folders)]
            near = any(_is_part_of(Path(file), home) for home in homes)
            if near and not library and package != "proofs_checks":
                spec.loader = _FromSource(fullname, file)
        return spec


def _is_part_of(file: Path, module: Path) -> bool:
    return file.with_suffix("").is_relative_to(module)


def _forget(name: str) -> None:
    sys.modules.pop(name, None)
    package, _, last = name.rpartition(".")
    getattr(sys.modules.get(package), "__dict__", {}).pop(last, None)


_neighbours = _Neighbours()
