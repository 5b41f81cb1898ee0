"""Claims as checked: their evidence, and the status that follows from it."""

from dataclasses import dataclass
from typing import Literal

from exactsp.core.data import count
from exactsp.core.results import Displayed, Result

Role = Literal["printed", "repaired", "hypothesis", "aside"]
Status = Literal["holds", "corrected", "refuted", "unknown"]


@dataclass(frozen=True)
class Evidence:
    """A result, and the part of a claim that it bears on.

    `printed` is the claim as printed, and `repaired` a corrected form of it. `hypothesis` drops
    an assumption. `aside` is a fact near the claim, such as a slip in its proof.
    """

    result: Result
    role: Role = "printed"
    #: That part of the claim says that the result is `refuted`.
    predicts_failure: bool = False
    note: str = ""

    @property
    def agrees(self) -> bool | None:
        """Whether the result is as predicted; None if it was left open."""
        if self.result.verdict != "unknown":
            return self.result.holds != self.predicts_failure
        if self.result.profiles:  # a replay showed that a supposed counterexample is none
            return not self.predicts_failure
        # Sampling without a find speaks for a statement, but cannot rule out a counterexample.
        return True if self.result.samples and not self.predicts_failure else None

    @property
    def label(self) -> str:
        if self.role == "hypothesis":
            found = "is needed" if self.agrees else "was dropped, and no counterexample found"
            return f"{self.note} {found}"
        text = {"printed": "as printed", "repaired": "repaired", "aside": "aside"}[self.role]
        if self.role == "printed" and self.agrees is False:
            text = "against the printed claim"
        return f"{text} ({self.note})" if self.note else text


@dataclass(frozen=True)
class ClaimReport(Displayed):
    id: str
    statement: str
    expected: Status
    #: What is wrong with the printed text, if anything is.
    erratum: str
    evidence: tuple[Evidence, ...]
    #: The Coq theorems that prove the claim in general, and whether this run checked them.
    theorems: tuple[str, ...] = ()
    theorems_checked: bool = False

    @property
    def status(self) -> Status:
        def outcomes(role: Role) -> set[bool | None]:
            return {e.agrees for e in self.evidence if e.role == role}

        printed, repaired, asides = outcomes("printed"), outcomes("repaired"), outcomes("aside")
        if False in printed and (not repaired or False in repaired):
            return "refuted"
        if not printed or (repaired | asides) - {True}:
            return "unknown"
        return "corrected" if False in printed else "unknown" if None in printed else "holds"

    @property
    def as_expected(self) -> bool:
        return self.status == self.expected

    @property
    def headline(self) -> str:
        surprise = "" if self.as_expected else f" (expected: {self.expected})"
        return f"{self.status}{surprise}: {self.id}. {self.statement}"

    def describe(self, witnesses: bool) -> str:
        lines = [self.headline, *([f"  Erratum: {self.erratum}"] if self.erratum else [])]
        for e in self.evidence:
            result = e.result
            lines += [f"  - {e.label}, {result.headline}", f"      Scope: {result.scope}."]
            surprising = e.agrees is not True and e.role != "hypothesis"
            if witnesses or surprising or isinstance(result.witness, str):
                detail = f"{result.witness or ''}\n{result.reason if surprising else ''}"
                lines += (f"      {line}" for line in detail.splitlines() if line)
        return "\n".join(lines)

    def __str__(self) -> str:
        return self.describe(witnesses=True)


@dataclass(frozen=True)
class Report(Displayed):
    claims: tuple[ClaimReport, ...]
    depth: str

    @property
    def as_expected(self) -> bool:
        return all(claim.as_expected for claim in self.claims)

    @property
    def summary(self) -> str:
        statuses = [claim.status for claim in self.claims]
        tally = ", ".join(f"{statuses.count(s)} {s}" for s in dict.fromkeys(statuses))
        surprises = ", ".join(claim.id for claim in self.claims if not claim.as_expected)
        ending = f"Not as recorded: {surprises}." if surprises else "All are as recorded."
        return (
            f"{count(len(statuses), 'claim')} at depth {self.depth}: {tally}. {ending}\n"
            "A status covers the scopes listed. Finitely many designs prove no general theorem."
        )

    def __str__(self) -> str:
        few = len(self.claims) <= 3
        blocks = [claim.describe(witnesses=few) for claim in self.claims]
        hint = "" if few else "\nName up to three claims to see all of their witnesses."
        return "\n\n".join([*blocks, self.summary + hint])
