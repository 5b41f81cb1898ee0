"""Writing a file whole or not at all."""

import contextlib
import os
import stat
from collections.abc import Iterator
from pathlib import Path

from exactsp.core.errors import InputError, printable

PathLike = str | os.PathLike[str]


@contextlib.contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    """Say in one line why the system refuses."""
    try:
        yield
    except (OSError, ValueError) as error:
        cause, name = getattr(error, "strerror", None) or error, str(path)
        shown = name if len(name) <= 200 else f"{name[:60]}..."
        raise InputError(printable(f"cannot write {shown}: {cause}")) from None


def _mode(target: Path) -> int | None:
    try:
        return target.stat().st_mode
    except (FileNotFoundError, NotADirectoryError):
        return None


def require_writable(path: PathLike) -> None:
    """Refuse a hopeless destination before any long work is done."""
    with _writing(path):
        target = Path(path)
        mode = _mode(target)
        if mode is not None and stat.S_ISDIR(mode):
            raise OSError("it is a folder")
        if not target.parent.is_dir():
            raise OSError(f"there is no folder {target.parent}")
        if mode is None and not os.access(target.resolve().parent, os.W_OK):
            raise OSError("its folder cannot be written to")


def write_file(path: PathLike, content: str | bytes) -> None:
    require_writable(path)
    data = content.encode(errors="backslashreplace") if isinstance(content, str) else content
    with _writing(path):
        mode = _mode(target := Path(path))
        if mode is not None and not stat.S_ISREG(mode):  # a pipe or a device cannot be replaced
            target.write_bytes(data)
            return
        target = target.resolve()
        draft = target.with_name(f".exactsp-{os.urandom(8).hex()}.part")
        try:
            draft.write_bytes(data)
            if mode is not None:
                with contextlib.suppress(OSError):  # some file systems have no permissions
                    draft.chmod(stat.S_IMODE(mode))
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
