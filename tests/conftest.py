import os
from pathlib import Path

import hypothesis
import pytest

import exactsp
from exactsp.cli import main
from exactsp.mechanisms.as_program import program_or_cause

hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=60
)
hypothesis.settings.register_profile("long", deadline=None, database=None, max_examples=3000)
hypothesis.settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


@pytest.fixture(autouse=True, scope="session")
def ample_time():
    """No test may lose a race with a default limit. One that is about time sets its own."""
    with pytest.MonkeyPatch.context() as patch:
        for function in (
            exactsp.prove,
            exactsp.audit,
            exactsp.efficiency,
            exactsp.design,
            exactsp.check,
        ):
            patch.setitem(function.__kwdefaults__, "timeout", 10**5)
        patch.setattr(program_or_cause, "__defaults__", (10**5,))
        yield


@pytest.fixture(autouse=True)
def wide_terminal(monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")


@pytest.fixture
def data():
    """The folder of public data sets beside the checkout."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data is not beside the checkout")
    return folder


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run the command line in a scratch folder: (exit code, standard output, standard error)."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        code = main(list(map(str, words)))
        return code, *capsys.readouterr()

    return run
