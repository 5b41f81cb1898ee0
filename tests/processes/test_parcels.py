"""A copy of a user's function does what the original does, where none of its files exist."""

import linecache
import shutil
import sys
import types

import pytest

from exactsp import InputError
from exactsp.mechanisms.function import Function
from exactsp.processes import parcels


@pytest.fixture
def copy_of(tmp_path, monkeypatch):
    """Import `mine` from these files, pack its `f`, and unpack that once they have gone."""
    before = set(sys.modules)

    def copy(text, folder="project", change=lambda mine: None, **others):
        for name, content in {"mine": text, **others}.items():
            file = tmp_path / folder / f"{name.replace('__', '/')}.py"
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(content)
        monkeypatch.syspath_prepend(tmp_path / folder)
        change(mine := __import__("mine"))
        parcel = parcels.pack(Function(mine.f))
        shutil.rmtree(tmp_path / folder)
        for file in [file for file in linecache.cache if file.startswith(str(tmp_path))]:
            del linecache.cache[file]
        for name in set(sys.modules) - before:
            if name.partition(".")[0] in ("mine", "other", "pack"):
                del sys.modules[name]
        mechanism, siblings = parcels.unpack(parcel)
        return mechanism.function, siblings

    return copy


@pytest.mark.parametrize(
    ("text", "others"),
    [
        ("import other\nother.K = 7\nf = lambda: other.get()", {}),
        ("import other\ndef f():\n    other.K = 7\n    return other.get()", {}),
        ("import other\nother.K = 7\ndef f():\n    from other import K\n    return K", {}),
        ("def f():\n    import other\n    return other.K + 6", {}),
        ("import importlib\nf = lambda: importlib.import_module('other').K + 6", {}),
        (
            "def f():\n    import pack.a\n    return pack.a.b.K",
            {"pack__a": "from . import b", "pack__b": "import other\nK = other.K + 6"},
        ),
        ("K = 7\nf = lambda: globals().get('K', 0)", {}),
        ("K = 7\ndef f():\n    class C:\n        k = K\n    return C.k", {}),
        ("import functools\n@functools.cache\ndef f(n=7):\n    return n and 1 + f(n - 1)", {}),
        (
            "import functools\nclass C:\n    k = functools.cached_property(lambda self: 7)\n"
            "f = lambda: C().k",
            {},
        ),
        (
            "import dataclasses as d\n@d.dataclass\nclass C:\n    k: int = 7\n"
            "f = lambda: d.fields(C)[0].default_factory is d.MISSING and C().k",
            {},
        ),
        (
            "import typing as t\nT, N = t.TypeVar('T'), t.NewType('N', int)\n"
            "def f(k: T = 7) -> N:\n    return N(k)",
            {},
        ),
        (f"def f():\n    import other\n    return min(7, {hex(10**5000)})", {}),
    ],
    ids=lambda value: value[-30:] if isinstance(value, str) else "",
)
def test_a_copy_gives_the_same_value(copy_of, text, others):
    f, siblings = copy_of(text, other="K = 1\ndef get():\n    return K", **others)
    with siblings.importable():
        assert f() == 7
    assert "other" not in sys.modules


def test_a_copy_knows_its_file_and_text(copy_of):
    code = copy_of("def f():\n    return 7\n")[0].__code__
    assert code.co_filename.endswith("mine.py")
    assert linecache.getline(code.co_filename, 2) == "    return 7\n"


def test_an_installed_mechanism_goes_as_it_is_now(copy_of):
    f, _ = copy_of("K = 1\nf = lambda: K", "site-packages", lambda mine: setattr(mine, "K", 7))
    assert f() == 7


def test_a_sibling_hides_the_workers_own_version(copy_of, monkeypatch):
    f, siblings = copy_of("def f():\n    import other\n    return other.K", other="K = 7")
    monkeypatch.setitem(sys.modules, "other", old := types.SimpleNamespace(K=1))
    with siblings.importable():
        assert f() == 7
    assert sys.modules["other"] is old


def test_packing_runs_no_module(copy_of):
    f, siblings = copy_of("def f():\n    import other", other="raise KeyError")
    with siblings.importable(), pytest.raises(KeyError):
        f()


def test_a_worker_of_another_version_is_refused(monkeypatch):
    parcel = parcels.pack(abs)
    monkeypatch.setattr(parcels, "_STAMP", "exactsp 0.0 on Python 3.0")
    with pytest.raises(InputError, match=r"a worker has exactsp 0\.0"):
        parcels.unpack(parcel)
