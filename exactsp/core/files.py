"""Writing a file whole or not at all."""

import os
from pathlib import Path

from exactsp.core.errors import InputError, printable

PathLike = str | os.PathLike[str]


def require_writable(path: PathLike) -> None:
    """Refuse a hopeless destination before any long work is done."""
    target = Path(path)
    if target.is_dir():
        raise InputError(printable(f"cannot write {target}: it is a folder"))
    if not target.parent.is_dir():
        raise InputError(printable(f"cannot write {target}: there is no folder {target.parent}"))


def write_file(path: PathLike, content: str | bytes) -> None:
    require_writable(path)
    data = content.encode() if isinstance(content, str) else content
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # a pipe or a device cannot be replaced
            target.write_bytes(data)
            return
        target = target.resolve()
        draft = target.with_name(f".{target.name}.{os.getpid()}.part")
        try:
            draft.write_bytes(data)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(printable(f"cannot write {path}: {error.strerror}")) from None
