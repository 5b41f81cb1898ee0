"""No failure of ours exits 0 or 1, or prints a traceback."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

REFUTED = "replay ols --points '0 1 2' --truth '0 1 0' --reports '0 3 0'"

needs_full_disk = pytest.mark.skipif(not os.path.exists("/dev/full"), reason="no /dev/full")


def shell(words, unbuffered="", first=":"):
    environment = os.environ | {"PYTHONUNBUFFERED": unbuffered, "PYTHON": sys.executable}
    line = f'{first}; "$PYTHON" -m exactsp {words}'
    done = subprocess.run(line, shell=True, capture_output=True, text=True, env=environment)
    return done.returncode, done.stdout, done.stderr


@needs_full_disk
@pytest.mark.parametrize(("words", "unbuffered"), [(REFUTED, ""), ("-h", ""), ("-h", "1")])
def test_standard_output_on_a_full_disk(words, unbuffered):
    said = "exactsp: error: cannot write to standard output: No space left on device\n"
    assert shell(f"{words} > /dev/full", unbuffered) == (2, "", said)


@needs_full_disk
def test_standard_error_on_a_full_disk():
    assert shell("no-such-command 2> /dev/full")[0] == 2
    assert shell("--version > /dev/full 2> /dev/full")[0] == 2


def test_closed_streams():
    said = "exactsp: error: cannot write to standard output: it is closed\n"
    assert shell("--version >&-") == (2, "", said)
    assert shell("no-such-command 2>&-") == (2, "", "")


@pytest.mark.parametrize("failure", ["SystemExit(0)", "SystemExit(1)", "GeneratorExit"])
def test_a_claim_that_leaves(failure, cli):
    text = f"import exactsp\n@exactsp.claim('a', 'b')\ndef check(depth):\n    raise {failure}\n"
    Path("mine.py").write_text(text)
    assert cli("paper", "mine.py")[:2] == (2, "")


def test_running_out_of_memory(cli, monkeypatch):
    monkeypatch.setattr("exactsp.cli.running.run", lambda _: bytes(2**62))
    assert cli("mechanisms") == (2, "", "exactsp: error: out of memory; there is no verdict\n")


@pytest.mark.skipif(sys.platform != "linux", reason="other systems ignore the limit")
def test_a_native_exit_under_a_memory_limit(tmp_path):
    (tmp_path / "mine.py").write_text("import os\nos._exit(1)  # as OpenBLAS does\n")
    limited = {"first": f"cd '{tmp_path}'; ulimit -v 8000000"}
    code, _, errors = shell("prove mine.py:f --agents 1", **limited)
    assert code == 2 and "memory limit" in errors
    assert shell(REFUTED, **limited)[0] == 1
    assert shell("--version", **limited)[0] == 0


@pytest.mark.parametrize(
    "words",
    [
        "prove l1 --agents 1 --certificate LONG",
        "prove l1 --agents 1 --smtlib LONG/a",
        "prove LONG.py:f --agents 1",
        "sweep l1 --agents 1 --values 0,1 --checkpoint LONG",
        "paper example-3 --certificates LONG",
        "verify LONG",
    ],
)
def test_a_name_that_is_too_long(words, cli):
    code, output, errors = cli(*words.replace("LONG", "n" * 300).split())
    assert (code, output, errors.count("\n")) == (2, "", 1)
