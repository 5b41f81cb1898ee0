"""What `check` answers for a whole file."""

from collections import Counter
from dataclasses import dataclass

from exactsp.core.errors import InputError, printable
from exactsp.core.results import Displayed, Result
from exactsp.core.statements import assignments
from exactsp.core.witnesses import Assignment


@dataclass(frozen=True)
class Checks(Displayed):
    """The statements of a file, by name and in its order. Each has a result, or an error."""

    statements: dict[str, Result | InputError]

    @property
    def verdicts(self) -> list[str]:
        return [getattr(answer, "verdict", "error") for answer in self.statements.values()]

    @property
    def verdict(self) -> str:
        """The worst of them."""
        return min(self.verdicts, key=["error", "refuted", "unknown", "proved"].index)

    @property
    def holds(self) -> bool:
        return self.verdict == "proved"

    def __bool__(self) -> bool:
        raise TypeError("results have verdicts, not truth values: use .holds or .verdict")

    def __str__(self) -> str:
        counts = Counter(self.verdicts)
        tally = [f"{counts[v]} {v}" for v in ("proved", "refuted", "unknown") if counts[v]]
        tally += [f"{counts['error']} in error"] * bool(counts["error"])
        total = f"{len(self.statements)} statement{'s' * (len(self.statements) > 1)}"
        return "\n".join([*map(_line, self.statements.values()), f"{total}: {', '.join(tally)}."])


def _line(answer: Result | InputError) -> str:
    if isinstance(answer, InputError):
        return f"error: {printable(answer)}"
    if answer.verdict == "refuted" and isinstance(witness := answer.witness, Assignment):
        where = f" with {assignments(witness.values)}" * bool(witness.values)
        return f"{answer.headline}; line {witness.line} fails{where}"
    if answer.verdict == "unknown":
        return f"{answer.headline}. {answer.reason}"
    return answer.headline + " (no certificate)" * ("no certificate" in answer.reason)
