"""Loading a user's code from `file.py` or a module name."""

import importlib
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from exactsp.core.errors import InputError, printable, unknown_name
from exactsp.mechanisms.function import describe_exception


def load_module(name: str) -> ModuleType:
    """Import a file or a module. Its folder, or the current one, joins the import path."""
    path = Path(name)
    if name.endswith(".py") and not path.is_file():
        raise InputError(printable(f"there is no file {name}"))
    folder = str(path.resolve().parent if name.endswith(".py") else Path.cwd())
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        if not name.endswith(".py"):
            return importlib.import_module(name)
        module = ModuleType("_user_" + path.stem.replace(".", "_"))
        module.__file__ = str(path.resolve())
        sys.modules[module.__name__] = module
        # From the source, never from cached bytecode, which can miss a quick edit.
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
