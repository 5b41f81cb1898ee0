"""A checkpoint saves work, and never changes a verdict."""

import contextlib
import shutil
import sqlite3
import sys
from pathlib import Path

import pytest

from exactsp import InputError, constant, sweep
from exactsp.engines.sweep import checkpoints

STORED = Path(__file__).parent / "checkpoints"


def sql(path, query, *values):
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as db:
        return db.execute(query, values).fetchall()


@pytest.fixture
def nothing_new(monkeypatch):
    """From now on, no piece may be computed."""
    return lambda: monkeypatch.setattr(checkpoints, "_pack", lambda result: 1 / 0)


def test_a_checkpoint_serves_one_question(tmp_path):
    path = tmp_path / "saved"
    first = sweep("l1", 3, "0 1e40", "gsp", checkpoint=path)
    assert sweep("l1", 3, "0 1e40", "gsp", checkpoint=path) == first
    for *question, differs in [
        ("ols", 3, "0 1e40", "gsp", "mechanism"),
        ("l1", 2, "0 1e40", "gsp", "points"),
        ("l1", 3, "0 1", "gsp", "values"),
        ("l1", 3, "0 1e40", "sp", "property"),
    ]:
        with pytest.raises(InputError, match=f"another question: it differs in the {differs}"):
            sweep(*question, checkpoint=path)


def test_a_changed_function_is_refused(tmp_path):
    file, path = tmp_path / "mine.py", tmp_path / "saved"
    text = "K = 0\ndef pick(y):\n    return sorted(y)[K]\ndef rule(x, y):\n    return (pick(y),)\n"
    for version in (text, "# a comment\n\n" + text):
        file.write_text(version)
        assert sweep(f"{file}:rule", 2, "0 1", checkpoint=path).holds
    for change in (("K = 0", "K = 1"), ("sorted", "list"), ("(pick(y),)", "(-pick(y),)")):
        file.write_text(text.replace(*change))
        with pytest.raises(InputError, match="the function has changed"):
            sweep(f"{file}:rule", 2, "0 1", checkpoint=path)


def test_a_checkpoint_of_a_later_format_is_refused(tmp_path):
    sweep("l1", 2, "0 1", checkpoint=tmp_path / "saved")
    with contextlib.closing(sqlite3.connect(tmp_path / "saved", isolation_level=None)) as db:
        db.execute("UPDATE exactsp SET format = 3")
    with pytest.raises(InputError, match="format 3: upgrade"):
        sweep("l1", 2, "0 1", checkpoint=tmp_path / "saved")


def test_another_file_is_left_alone(tmp_path):
    path = tmp_path / "thesis.tex"
    path.write_text("years of work " * 20)
    with pytest.raises(InputError, match="cannot use"):
        sweep("l1", 2, "0 1", checkpoint=path)
    assert path.read_text() == "years of work " * 20


PICK = "def pick(a, b):\n    return a\n"
RULE = "def rule(x, y):\n    return (pick(max(y), sum(y) / 2),)\n"


@pytest.mark.parametrize("where", ["the same file", "a sibling", "a sibling, imported late"])
def test_swapped_parameters_are_a_change(where, tmp_path):
    file, path = tmp_path / "mine.py", tmp_path / "saved"

    def write(helper):
        (tmp_path / "picking.py").write_text(helper)
        file.write_text(
            {
                "the same file": helper + RULE,
                "a sibling": "from picking import pick\n" + RULE,
                "a sibling, imported late": RULE.replace(":", ":\n    from picking import pick"),
            }[where]
        )

    write(PICK)
    assert sweep(f"{file}:rule", 2, "0 1 2", checkpoint=path).verdict == "exhausted"
    write(PICK.replace("(a, b)", "(b, a)"))
    assert sweep(f"{file}:rule", 2, "0 1 2").verdict == "refuted"
    with pytest.raises(InputError, match="the function has changed; "):  # by its digest
        sweep(f"{file}:rule", 2, "0 1 2", checkpoint=path)


@pytest.mark.parametrize(("points", "options"), [(2, {}), ("0 1", {"agents": 2})])
def test_the_sample_sees_what_no_digest_can(points, options, tmp_path):
    file, setting, path = tmp_path / "mine.py", tmp_path / "setting", tmp_path / "saved"
    file.write_text(
        "def rule(x, y):\n"
        f"    with open({str(setting)!r}) as file:\n"
        "        odd = file.read() == 'odd' and y == (2, 1)\n"
        "    return *[0] * len(x[0]), 0 if odd else max(y)\n"
    )
    setting.write_text("plain")
    for _ in range(2):
        assert sweep(f"{file}:rule", points, "0 1 2", checkpoint=path, **options).holds
    setting.write_text("odd")
    before = path.read_bytes()
    with pytest.raises(InputError, match="a saved result differs"):
        sweep(f"{file}:rule", points, "0 1 2", checkpoint=path, **options)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("question", "options"),
    [
        (("impartial([1, 0, -1])", "0 1 3", "0 1", "gsp"), {}),
        (("ols", "0 1 2", "0 1 2"), {"agents": 3}),
    ],
)
def test_a_refutation_resumes_too(question, options, tmp_path, nothing_new):
    first = sweep(*question, checkpoint=tmp_path / "saved", **options)
    nothing_new()
    assert first.verdict == "refuted"
    assert sweep(*question, checkpoint=tmp_path / "saved", **options) == first


def test_a_saved_search_for_coalitions_is_sampled(tmp_path):
    question, path = ("impartial([1, -1])", "0 1", "0 1", "gsp"), tmp_path / "saved"
    assert sweep(*question, checkpoint=path).verdict == "refuted"
    sql(path, "UPDATE pieces SET result = ? WHERE phase = 'coalitions'", checkpoints._pack(None))
    with pytest.raises(InputError, match="a saved result differs"):
        sweep(*question, checkpoint=path)


@pytest.mark.parametrize(
    "damage",
    [
        "DELETE FROM exactsp",
        "UPDATE exactsp SET question = '{'",
        "UPDATE exactsp SET format = 'new'",
        "UPDATE pieces SET result = substr(result, 1, 9)",
        "UPDATE pieces SET result = NULL",
    ],
)
def test_a_damaged_checkpoint_is_refused(damage, tmp_path):
    sweep("l1", 2, "0 1", checkpoint=tmp_path / "saved")
    sql(tmp_path / "saved", damage)
    with pytest.raises(InputError, match=r"cannot use .* is damaged"):
        sweep("l1", 2, "0 1", checkpoint=tmp_path / "saved")


@pytest.mark.parametrize("form", ["built-in", "K", "Fraction(1, K)", "hex"])
def test_a_constant_of_5000_digits(form, tmp_path):
    file = tmp_path / "mine.py"
    value = hex(10**5000) if form == "hex" else "C"
    file.write_text(
        f"from fractions import Fraction\nK = 10**5000\nC = {form if 'K' in form else 0}\n"
        f"def rule(x, y):\n    return (min(*y, {value}),)\n"
    )
    mechanism = constant(10**5000) if form == "built-in" else f"{file}:rule"
    for _ in range(2):
        assert sweep(mechanism, 2, "0 1", checkpoint=tmp_path / "saved").holds


@pytest.mark.parametrize(
    ("name", "question", "options", "profiles"),
    [
        ("v1-grid", ("brown_mood", "0 1 3 6", "0 1 1e30", "gsp"), {}, 81),
        ("v1-placements", ("crm", "0 1 2", "0 1"), {"agents": 2}, 24),
        ("v2-grid", ("brown_mood", "0 1 3 6", "0 1 1e30", "gsp"), {}, 81),
        ("v2-placements", ("crm", "0 1 2", "0 1"), {"agents": 2}, 24),
    ],
)
def test_stored_checkpoints_still_open(name, question, options, profiles, tmp_path, nothing_new):
    nothing_new()
    saved = shutil.copy(STORED / f"{name}.sqlite", tmp_path)
    result = sweep(*question, checkpoint=saved, **options)
    assert (result.verdict, result.profiles) == ("exhausted", profiles)


STORED_RULE = "K = [0]\ndef rule(x, y):\n    return (sorted(y)[K[0]],)\n"
BY_KTH = "def both(x, y):\n    return (kth([*rule(x, y), 0], 2),)\n"


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="it holds a digest of bytecode")
def test_a_stored_checkpoint_of_a_function_still_resumes(tmp_path, nothing_new):
    nothing_new()
    (tmp_path / "mine.py").write_text(f"from exactsp import kth\n{STORED_RULE}{BY_KTH}")
    saved = shutil.copy(STORED / "v2-function.sqlite", tmp_path)
    assert sweep(f"{tmp_path / 'mine.py'}:both", 2, "0 1", checkpoint=saved).verdict == "exhausted"


@pytest.mark.parametrize(
    ("text", "verdict"),
    [(STORED_RULE, "exhausted"), (STORED_RULE.replace("(sorted", "(1 - sorted"), "refuted")],
)
def test_format_1_does_not_vouch_for_a_function(text, verdict, tmp_path, capsys, nothing_new):
    (tmp_path / "mine.py").write_text(text)
    question = f"{tmp_path / 'mine.py'}:rule", 2
    saved = Path(shutil.copy(STORED / "v1-function.sqlite", tmp_path))
    with pytest.raises(InputError, match="it differs in the values"):
        sweep(*question, "0 2", checkpoint=saved)
    assert saved.read_bytes() == (STORED / "v1-function.sqlite").read_bytes()
    assert sweep(*question, "0 1", checkpoint=saved).verdict == verdict
    assert "format 1" in capsys.readouterr().err
    nothing_new()
    assert sweep(*question, "0 1", checkpoint=saved).verdict == verdict
    assert sql(saved, "SELECT format FROM exactsp") == [(2,)]
