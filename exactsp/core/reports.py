"""Claims as checked: their evidence, and the status and strength that follow from it."""

from dataclasses import dataclass
from typing import Literal, get_args

from exactsp.core import report_text
from exactsp.core.layout import WIDTH
from exactsp.core.results import Displayed, Result
from exactsp.core.witnesses import Separation

Role = Literal["printed", "repaired", "hypothesis", "aside"]
Status = Literal["holds", "corrected", "refuted", "unknown"]
Strength = Literal["example", "sampled", "grid", "all-reals", "theorem"]
#: From the narrowest scope to the widest.
STRENGTHS: tuple[Strength, ...] = get_args(Strength)
#: The hypothesis that the paper's definition of preferences leaves out.
STRICTNESS = "strictness of preferences"


def _strength(result: Result) -> Strength:
    if result.parts:
        return min(map(_strength, result.parts), key=STRENGTHS.index)
    if result.verdict == "proved" and not isinstance(result.witness, Separation):
        return "all-reals"
    if result.verdict == "exhausted" and result.profiles != 1:
        return "grid"
    return "sampled" if result.verdict == "unknown" and result.samples else "example"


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
        """What this says of the claim, where no heading tells its role."""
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
    #: Why Coq did not accept them, if it was asked and did not.
    theorems_fault: str = ""
    #: Shorter forms of the statement, the longest first. These three come from `claim`.
    summaries: tuple[str, ...] = ()
    printed_in: str = ""
    ceiling: Strength = "all-reals"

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
    def strength(self) -> Strength:
        """The widest scope among the checks that speak for the status."""
        if self.theorems and self.theorems_checked and self.as_expected:
            return "theorem"
        role = "repaired" if self.status == "corrected" else "printed"
        agrees = self.status != "refuted"
        found = (_strength(e.result) for e in self.evidence if (e.role, e.agrees) == (role, agrees))
        widest = max(found, key=STRENGTHS.index, default=STRENGTHS[0])
        return min(widest, self.ceiling, key=STRENGTHS.index)

    @property
    def needs_strictness(self) -> bool:
        """Whether it holds only under the repaired definition of preferences."""
        return self.status in ("holds", "corrected") and any(
            (e.role, e.note, e.agrees) == ("hypothesis", STRICTNESS, True) for e in self.evidence
        )

    @property
    def as_expected(self) -> bool:
        return self.status == self.expected and not self.theorems_fault

    @property
    def headline(self) -> str:
        surprise = "" if self.status == self.expected else f" (expected: {self.expected})"
        return f"{self.status}{surprise}: {self.id}. {self.statement}"

    def describe(self, witnesses: bool = True) -> str:
        """The evidence, grouped. Without `witnesses`, only the unexpected ones are spelled out."""
        return report_text.evidence(self, witnesses)

    def __str__(self) -> str:
        return self.describe()


@dataclass(frozen=True)
class Report(Displayed):
    claims: tuple[ClaimReport, ...]
    depth: str
    #: The claims were asked for by name, so their evidence is wanted.
    named: bool = False

    @property
    def as_expected(self) -> bool:
        return all(claim.as_expected for claim in self.claims)

    @property
    def summary(self) -> str:
        return "\n".join(report_text.tally(self))

    def describe(self, verbose: bool = False, width: int = WIDTH) -> str:
        """One line a claim or, for claims that were named or if `verbose`, all the evidence."""
        write = report_text.in_full if verbose or self.named else report_text.overview
        return write(self, width)

    def __str__(self) -> str:
        return self.describe()
