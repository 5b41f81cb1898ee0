"""Asking Coq whether a folder's files prove its statements from no assumption.

The statement `s` is defined in Statements.v, and proved as `s_proof` in any other file. Compiled
files are cached, but each run asks Coq afresh what each proof proves and what it rests on. An
answer counts only if Coq wrote it out; an exit code never does.
"""

import contextlib
import hashlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from graphlib import TopologicalSorter
from pathlib import Path

from exactsp.core.errors import InputError, printable
from exactsp.core.files import write_file
from exactsp.processes.workers import Workers

INSTALL = "sudo apt-get install coq libcoq-mathcomp-algebra-tactics"
_LIBRARY = "ExactSP"
_NO_ASSUMPTION = "Closed under the global context"


def faults(folder: Path, names: Iterable[str], jobs: int | None = None) -> dict[str, str]:
    """For each statement, a sentence on why it is not proved, or "" if it is."""
    sources = {path.stem: path.read_text("utf-8") for path in sorted(folder.glob("*.v"))}
    homes = {name: _home(name, sources) for name in names}
    proofs = {name: home for name, home in homes.items() if home}
    for reuse in (True, False):
        with tempfile.TemporaryDirectory(prefix="exactsp-coq-") as place:
            build = _Build(Path(place), sources, Workers(jobs), reuse)
            found = build.audit(proofs)
        # The cache goes stale when MathComp is upgraded, which shows only as an error.
        if not (build.reused and build.stumbled):
            break
    return {name: found.get(name, f"{name} has no proof.") for name in homes}


def run_coq(*arguments: str, folder: Path) -> str:
    """What coqc prints, with the folder's compiled files in reach."""
    line = ["coqc", "-q", "-w", "none", "-Q", ".", _LIBRARY, *arguments]
    try:
        done = subprocess.run(line, cwd=folder, capture_output=True, stdin=subprocess.DEVNULL)
    except FileNotFoundError:
        raise InputError(f"Coq is not installed: {INSTALL}") from None
    except OSError as error:
        raise InputError(f"cannot run coqc: {error.strerror}") from None
    return (done.stdout + done.stderr).decode(errors="replace")


def _home(name: str, sources: dict[str, str]) -> str | None:
    heading = re.compile(rf"^Theorem {name}_proof\b", re.MULTILINE)
    return next((module for module, text in sources.items() if heading.search(text)), None)


def _cache() -> Path | None:
    with contextlib.suppress(OSError, RuntimeError):  # with nowhere to write, there is no cache
        chosen = Path(os.environ.get("XDG_CACHE_HOME", ""))
        folder = (chosen if chosen.is_absolute() else Path.home() / ".cache") / "exactsp" / "coq"
        folder.mkdir(parents=True, exist_ok=True)
        return folder
    return None


def _error(output: str) -> str:
    """Coq's complaint as the end of a sentence."""
    message = " ".join((output.partition("Error:")[2] or output).split()) or "coqc gave no answer"
    message = re.sub(r"^In environment .*? (?=The term|Unable to)", "", message)
    return printable(message.rstrip(".") if len(message) <= 160 else f"{message[:157]}..") + "."


class _Build:
    def __init__(self, place: Path, sources: dict[str, str], workers: Workers, reuse: bool) -> None:
        self.place, self.sources, self.workers, self.reuse = place, sources, workers, reuse
        self.version, self.cache = run_coq("--version", folder=place), _cache()
        #: Whether a cached file was used, and whether Coq reported an error.
        self.reused = self.stumbled = False
        #: For each file that did not compile, the reason.
        self.broken: dict[str, str] = {}

    def audit(self, proofs: dict[str, str]) -> dict[str, str]:
        """The fault of each statement, given the file that should prove it."""
        self._compile(set(proofs.values()))
        found = {name: self.broken[home] for name, home in proofs.items() if home in self.broken}
        while left := {name: home for name, home in proofs.items() if name not in found}:
            output = self._ask(left)
            for name in left:
                answer = self.place / f"{name}.out"
                text = answer.read_text("utf-8", "replace").strip() if answer.exists() else ""
                if not text:  # Coq stops at an error, so those after it are asked again
                    self.stumbled = True
                    found[name] = f"{name} is not proved as stated: {_error(output)}"
                    break
                found[name] = "" if text == _NO_ASSUMPTION else _assumes(name, text)
        return found

    def _ask(self, proofs: dict[str, str]) -> str:
        script = "".join(
            f"Require {_LIBRARY}.Statements {_LIBRARY}.{home}.\n"
            f"Definition audit_{name} : {_LIBRARY}.Statements.{name} :=\n"
            f"  @{_LIBRARY}.{home}.{name}_proof.\n"
            f'Redirect "{name}" Print Assumptions audit_{name}.\n'
            for name, home in proofs.items()
        )
        (self.place / "Audit.v").write_text(script, "utf-8")
        return run_coq("Audit.v", folder=self.place)

    def _imports(self, module: str) -> list[str]:
        lines = re.findall(rf"(?m)^From {_LIBRARY} Require ([\w\s]+)\.", self.sources[module])
        return [word for word in " ".join(lines).split() if word in self.sources]

    def _compile(self, wanted: set[str]) -> None:
        graph: dict[str, list[str]] = {}
        while wanted := wanted - graph.keys():
            graph |= {module: self._imports(module) for module in sorted(wanted)}
            wanted = {other for module in wanted for other in graph[module]}
        order = TopologicalSorter(graph)
        order.prepare()
        while ready := order.get_ready():
            for module in ready:
                if causes := [self.broken[m] for m in graph[module] if m in self.broken]:
                    self.broken[module] = causes[0]
            keys = {module: self._key(module) for module in ready if module not in self.broken}
            fresh = [module for module, key in keys.items() if not self._restore(module, key)]
            outputs = list(self.workers.map(self._run, fresh, "Coq files", heavy=True))
            for module, output in zip(fresh, outputs, strict=True):
                if self._compiled(module).exists():
                    self._store(module, keys[module])
                else:
                    self._fail(module, output)
            order.done(*ready)

    def _run(self, module: str) -> str:
        (self.place / f"{module}.v").write_text(self.sources[module], "utf-8")
        return run_coq("-noglob", f"{module}.v", folder=self.place)

    def _fail(self, module: str, output: str) -> None:
        if re.search(
            r"(Cannot find a physical path|Unable to locate library)[^.]*mathcomp", output
        ):
            raise InputError(f"Coq lacks the MathComp libraries: {INSTALL}")
        line = re.search(r", line (\d+)", output)
        where = f" at line {line[1]}" if line else ""
        self.stumbled = True
        self.broken[module] = f"{module}.v does not compile{where}: {_error(output)}"

    def _compiled(self, module: str) -> Path:
        return self.place / f"{module}.vo"

    def _key(self, module: str) -> str:
        parts = [self.version.encode(), self.sources[module].encode()]
        parts += [self._compiled(other).read_bytes() for other in self._imports(module)]
        digest = hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts))
        return f"{module}-{digest.hexdigest()}.vo"

    def _restore(self, module: str, key: str) -> bool:
        if not (self.reuse and self.cache):
            return False
        try:
            shutil.copyfile(self.cache / key, self._compiled(module))
        except OSError:
            self._compiled(module).unlink(missing_ok=True)
            return False
        self.reused = True
        return True

    def _store(self, module: str, key: str) -> None:
        if self.cache:
            with contextlib.suppress(OSError, InputError):
                for older in self.cache.glob(f"{module}-*.vo"):
                    older.unlink(missing_ok=True)
                write_file(self.cache / key, self._compiled(module).read_bytes())


def _assumes(name: str, report: str) -> str:
    """Coq lists each assumption on a line of its own, under a heading such as `Axioms:`."""
    assumed = re.findall(r"(?m)^(\S+)", report.partition("\n")[2])
    listed = ", ".join(word.removeprefix(f"{_LIBRARY}.") for word in assumed)
    return printable(f"{name} rests on what is assumed and not proved: {listed}.")
