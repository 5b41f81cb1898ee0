"""When a claim gets the strength `theorem`. `.ci/run` compiles the real proofs."""

import json
import re
import shutil
from pathlib import Path

import pytest

from exactsp import InputError, paper
from exactsp.claims import claim, equal
from exactsp.engines import coq as engine
from proofs_checks import CLAIMS, coq

needs_coq = pytest.mark.skipif(not shutil.which("coqc"), reason="Coq is not installed")
SOURCES = {path.stem: path.read_text() for path in coq.FOLDER.glob("*.v")}
LISTED = {name for names in coq.THEOREMS.values() for name in names}
HEAD = "From ExactSP Require Import Statements.\n"
SOUND = "Theorem {0}_proof : {0}. Proof. split. Qed.\n"


@pytest.fixture
def proofs(tmp_path, monkeypatch):
    """A small folder of proofs in place of the real one. Call it with the text of Proofs.v."""
    folder = tmp_path / "proofs"
    folder.mkdir()
    (folder / "Statements.v").write_text("Definition good := 0 = 0.\nDefinition other := 1 = 1.\n")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(coq, "FOLDER", folder)
    monkeypatch.setattr(coq, "THEOREMS", {"example-1": ("other", "good"), "example-3": ("good",)})

    def write(text):
        (folder / "Proofs.v").write_text(HEAD + text + SOUND.format("good"))
        return folder

    return write


def test_every_statement_has_a_proof_and_a_claim():
    statements = SOURCES["Statements"].partition("(** * The statements *)")[2]
    proved = re.findall(r"(?m)^Theorem (\w+)_proof : \1\.", "".join(SOURCES.values()))
    assert set(re.findall(r"(?m)^Definition (\w+) :=", statements)) == set(proved) == LISTED
    assert set(coq.THEOREMS) <= {c.id for c in CLAIMS}


def test_the_sources_assume_nothing():
    for module, text in SOURCES.items():
        assert not re.search(r"\b(Admitted|admit|Axioms?|Parameters?|Conjecture)\b", text), module
    assert "Proof" not in SOURCES["Statements"]


def test_the_manual_lists_each_claim_on_the_right_side():
    page = (Path(__file__).parents[2] / "docs" / "theorems.md").read_text()
    proved, _, rest = page.partition("## Claims with no general proof")
    assert set(re.findall(r"(?m)^\| `([\w-]+)` \|", proved)) >= set(coq.THEOREMS)
    unproved = set(re.findall(r"`([\w-]+)`", rest.partition("\n## ")[0]))
    assert unproved == {c.id for c in CLAIMS} - set(coq.THEOREMS)


@needs_coq
def test_only_a_checked_proof_gives_the_strength(proofs, cli):
    folder = proofs(SOUND.format("other"))
    for flags, checked in (([], False), (["--coq"], True)):
        code, out, _ = cli("paper", "example-1", "--json", *flags)
        (found,) = json.loads(out)["claims"]
        assert (code, found["coq"]) == (0, {"theorems": ["other", "good"], "checked": checked})
        assert (found["strength"] == "theorem") == checked
    assert sorted(path.name for path in folder.iterdir()) == ["Proofs.v", "Statements.v"]


@needs_coq
@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("Theorem other_proof : other. Admitted.\n", "not proved: Proofs.other_proof."),
        (
            "Axiom cheat : False.\nTheorem other_proof : other. Proof. destruct cheat. Qed.\n",
            "not proved: Proofs.cheat.",
        ),
        ("", "other has no proof."),
        ("(*\nTheorem other_proof *)\n", "other is not proved as stated"),
        (
            "Theorem other_proof : False -> other. Proof. split. Qed.\n",
            "other is not proved as stated",
        ),
        (
            "Unset Guard Checking. Fixpoint loop (n : nat) : False := loop n. Set Guard Checking.\n"
            "Theorem other_proof : other. Proof. destruct (loop 0). Qed.\n",
            "not proved: Proofs.loop.",
        ),
    ],
    ids=["admitted", "axiom", "missing", "commented out", "weaker", "unguarded"],
)
def test_a_fault_loses_the_strength_of_its_own_claim(proofs, text, fault):
    proofs(text)
    report = paper("example-1", "example-3", coq=True, jobs=1)
    damaged, sound = report.claims
    assert fault in damaged.theorems_fault
    assert damaged.strength != "theorem" == sound.strength
    assert not damaged.theorems_checked and not report.as_expected


@needs_coq
def test_the_cache_saves_work_and_hides_nothing(proofs, tmp_path, monkeypatch):
    folder, run, compiled = proofs(""), engine.run_coq, []

    def watched(*arguments, folder):
        compiled.extend(word for word in arguments if word in ("Statements.v", "Proofs.v"))
        return run(*arguments, folder=folder)

    def check():
        compiled.clear()
        return engine.faults(folder, ["good"], jobs=1)["good"], compiled

    monkeypatch.setattr(engine, "run_coq", watched)
    assert check() == ("", ["Statements.v", "Proofs.v"])
    assert check() == ("", [])
    (stored,) = (tmp_path / "cache").rglob("Proofs-*.vo")
    stored.write_bytes(b"damaged")
    assert check() == ("", ["Statements.v", "Proofs.v"])
    (folder / "Statements.v").write_text("Definition good := 0 = 1.\n")
    assert check()[0].startswith("Proofs.v does not compile at line 2: Unable to unify")


@needs_coq
def test_with_nowhere_to_cache(proofs, tmp_path):
    (tmp_path / "cache").write_text("a file")
    assert engine.faults(proofs(""), ["good"], jobs=1) == {"good": ""}


@needs_coq
def test_without_mathcomp(proofs):
    with pytest.raises(InputError, match="lacks the MathComp libraries: sudo apt-get install"):
        engine.faults(proofs("From mathcomp Require Import absent.\n"), ["good"], jobs=1)


def test_without_coq(cli, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    code, out, error = cli("paper", "example-3", "--coq")
    assert (code, out, error.count("\n")) == (2, "", 1) and engine.INSTALL in error


def test_a_claim_gets_no_theorem_from_its_id():
    mine = claim("theorem-9", "One is one.")(lambda depth: [equal("one", "once", 1, 1)])
    assert paper(mine).claims[0].theorems == ()
