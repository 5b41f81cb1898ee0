"""What the commands answer."""

import html
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any, Literal

from exactsp.core import audit_text
from exactsp.core.basis import Basis
from exactsp.core.data import Hyperplane, Points, Profile, Sets, count, readable_hyperplane
from exactsp.core.deferred import Deferred
from exactsp.core.errors import printable
from exactsp.core.layout import WIDTH, columns, folded
from exactsp.core.numbers import Extended, approximate, readable, show
from exactsp.core.witnesses import Assignment, Witness

Verdict = Literal["proved", "exhausted", "refuted", "unknown"]
Certificate = dict[str, Any]


class Displayed:
    """Shows its text in a notebook."""

    def _repr_html_(self) -> str:
        first, _, rest = html.escape(str(self)).partition("\n")
        return f'<div style="white-space: pre-wrap"><strong>{first}</strong>\n{rest}</div>'


@dataclass(frozen=True)
class Piece:
    """outcome = slope * report + offset, for reports strictly between `start` and `end`.

    Where `start == end` the piece is that one report.
    """

    start: Extended
    end: Extended
    slope: Fraction
    offset: Fraction

    def __call__(self, report: Fraction) -> Fraction:
        return self.slope * report + self.offset


def on_pieces(pieces: tuple[Piece, ...], report: Fraction) -> Fraction:
    return next(p(report) for p in pieces if p.start < report < p.end or p.start == report == p.end)


@dataclass(frozen=True)
class AgentAudit:
    """What one agent can do to her own outcome while the others tell the truth."""

    agent: int
    peak: Fraction
    outcome: Fraction
    #: The influence bounds; None where her outcome is not a clamp of her report.
    lower: Extended | None
    upper: Extended | None
    manipulable: bool
    #: The gainful report that lands nearest her peak; a near one if no report is the nearest.
    best_report: Fraction | None
    pieces: tuple[Piece, ...] = field(repr=False)

    def outcome_at(self, report: Fraction) -> Fraction:
        return on_pieces(self.pieces, report)

    def __str__(self) -> str:
        text = f"Agent {self.agent}: outcome {readable(self.outcome)}"
        if self.lower is not None and self.upper is not None:
            text += f"; influence from {readable(self.lower)} to {readable(self.upper)}"
        if self.best_report is not None:
            reached = readable(self.outcome_at(self.best_report))
            text += f"; can gain: reporting {readable(self.best_report)} gives {reached}"
        return text + "."


@dataclass(frozen=True, kw_only=True)
class Result(Displayed):
    """A verdict on a statement, with the scope in which it was reached."""

    verdict: Verdict
    #: The statement that was put to the test, such as "l1 is strategyproof".
    statement: str
    scope: str
    witness: Witness | None = None
    #: How the verdict was reached or, for `unknown`, why there is none.
    reason: str = ""
    #: What ties a `proved` to the mechanism's code; None for other verdicts.
    basis: Basis | None = None
    #: The number of cases of a finite grid.
    profiles: int | None = None
    #: The number of sampled cases, when sampling was all that was asked for.
    samples: int | None = None
    agents: tuple[AgentAudit, ...] = field(default=(), repr=False)
    #: How many agents an audit set out to cover. If it was cut short, `agents` has fewer.
    agents_asked: int = field(default=0, repr=False, compare=False)
    certificate: Certificate | None = field(default=None, repr=False, compare=False)
    #: The results that this one sums up, if it covers a family of questions.
    parts: tuple["Result", ...] = field(default=(), repr=False, compare=False)
    #: For an audit of a table: its x columns, its y column, and what was left out or guessed.
    columns: tuple[str, ...] = field(default=(), repr=False, compare=False)
    response: str | None = field(default=None, repr=False, compare=False)
    notes: tuple[str, ...] = field(default=(), repr=False, compare=False)
    #: The "statement", "scope" or "witness" in words, where the field itself, which is what JSON
    #: records, spells out raw values.
    wording: dict[str, str] = field(default_factory=dict, repr=False, compare=False)

    @property
    def holds(self) -> bool:
        """Whether the verdict is `proved` or `exhausted`."""
        return self.verdict in ("proved", "exhausted")

    def __bool__(self) -> bool:
        raise TypeError("a result has four verdicts, not two: use .holds or .verdict")

    @property
    def worded(self) -> "Result":
        """This result as a reader is shown it."""
        changes: dict[str, Any] = self.wording
        return replace(self, **changes, wording={})

    @property
    def headline(self) -> str:
        statement = self.worded.statement
        if self.verdict == "unknown":
            return f"unknown: whether {statement}"
        if self.verdict != "refuted":
            return f"{self.verdict}: {statement}"
        if isinstance(self.witness, Assignment) and statement.endswith(" holds"):
            return f"refuted: {statement.removesuffix(' holds')} does not hold"
        for verb in (" is ", " are "):
            subject, found, rest = statement.rpartition(verb)
            if found and not isinstance(self.witness, str | Assignment):  # an engine's own words
                return f"refuted: {subject}{verb}not {rest}"
        return f"refuted: the statement that {statement}"

    def describe(self, verbose: bool = False, width: int = WIDTH) -> str:
        """The text. An audit of many agents is summed up, unless `verbose` asks for them all."""
        asked, shown = max(self.agents_asked, len(self.agents)), self.worded
        lead, witness, agents = [], str(shown.witness or ""), list(map(str, self.agents))
        if asked > 1:
            lead = audit_text.summary(self.agents, asked, refuted=self.verdict == "refuted")
        table = []
        if asked > 1 and not verbose:
            table, agents = audit_text.table(self.agents), []
            if any(agent.manipulable for agent in self.agents):
                witness = ""  # the summary tells of a better lie
        lines = [self.headline, *lead, witness, *table, _variables(self)]
        lines += [f"Scope: {shown.scope}.", self.reason, *agents, *_notes(self)]
        text = "\n".join(filter(None, lines))
        return folded(text, width) if table else text

    def __str__(self) -> str:
        return self.describe()


@dataclass(frozen=True)
class Fit(Displayed):
    """A mechanism's output on one data set."""

    mechanism: str
    x: Points = field(repr=False)
    y: Profile = field(repr=False)
    hyperplane: Hyperplane
    #: The sets of a resistant line or hyperplane; empty for other mechanisms.
    sets: Sets = field(default=(), repr=False)
    #: The names of the x columns, if the data came from a table.
    columns: tuple[str, ...] = ()
    certificate: Certificate | None = field(default=None, repr=False, compare=False)
    #: The name of the y column, and what the reader left out or guessed.
    response: str | None = field(default=None, compare=False)
    notes: tuple[str, ...] = field(default=(), repr=False, compare=False)
    #: The squared loss over the least one, with 0/0 as 1.
    rss_ratio: Deferred[Extended] = field(default=Deferred(), repr=False, compare=False)

    def __str__(self) -> str:
        lines = [f"{self.mechanism} on {count(len(self.x), 'agent')}", _variables(self)]
        if self.columns:
            names = [*(f"slope of {printable(name)}" for name in self.columns), "intercept"]
            values = map(readable, self.hyperplane.coefficients)
            lines += columns(list(zip(names, values, strict=True)))
        else:
            lines.append(readable_hyperplane(self.hyperplane))
        lines.append(_loss(self.rss_ratio))
        if self.sets:
            sizes = [len(members) for members in self.sets]
            lines.append(
                f"It uses {sum(sizes):,} of the {len(self.x):,} agents, "
                f"in sets of {', '.join(map(str, sizes))}."
            )
        return "\n".join(filter(None, [*lines, *_notes(self)]))


def _loss(ratio: Extended | None) -> str:
    if ratio is None:
        return ""
    if isinstance(ratio, float):
        return "Least squares fits the data exactly, and this does not."
    if ratio == 1:
        return "Its squared loss is the least possible."
    size = f"about {approximate(ratio)}" if len(show(ratio)) > 6 else show(ratio)
    return f"Its squared loss is {size} times the least."


def _variables(answer: Result | Fit) -> str:
    """Which columns of a table played which part."""
    if answer.response is None:
        return ""
    names = ", ".join(answer.columns) or "none"
    plural = "s" * (len(answer.columns) != 1)
    return printable(f"Response: {answer.response}. Predictor{plural}: {names}.")


def _notes(answer: Result | Fit) -> list[str]:
    return [printable(f"Note: {note}") for note in answer.notes]
