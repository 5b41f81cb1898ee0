"""What the commands answer."""

import html
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal

from exactsp.core.data import Hyperplane, Points, Profile, Sets, count, readable_hyperplane
from exactsp.core.numbers import Extended, readable
from exactsp.core.witnesses import Witness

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
        return next(
            p(report) for p in self.pieces if p.start < report < p.end or p.start == report == p.end
        )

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
    #: The number of cases of a finite grid.
    profiles: int | None = None
    #: The number of sampled cases, when sampling was all that was asked for.
    samples: int | None = None
    agents: tuple[AgentAudit, ...] = field(default=(), repr=False)
    certificate: Certificate | None = field(default=None, repr=False, compare=False)
    #: The results that this one sums up, if it covers a family of questions.
    parts: tuple["Result", ...] = field(default=(), repr=False, compare=False)
    #: For an audit of a table: its x columns, its y column, and what was left out or guessed.
    columns: tuple[str, ...] = field(default=(), repr=False, compare=False)
    response: str | None = field(default=None, repr=False, compare=False)
    notes: tuple[str, ...] = field(default=(), repr=False, compare=False)

    @property
    def holds(self) -> bool:
        """Whether the verdict is `proved` or `exhausted`."""
        return self.verdict in ("proved", "exhausted")

    def __bool__(self) -> bool:
        raise TypeError("a result has four verdicts, not two: use .holds or .verdict")

    @property
    def headline(self) -> str:
        if self.verdict == "unknown":
            return f"unknown: whether {self.statement}"
        if self.verdict != "refuted":
            return f"{self.verdict}: {self.statement}"
        for verb in (" is ", " are "):
            subject, found, rest = self.statement.rpartition(verb)
            if found and not isinstance(self.witness, str):
                return f"refuted: {subject}{verb}not {rest}"
        return f"refuted: it is false that {self.statement}"

    def __str__(self) -> str:
        lines = [self.headline, str(self.witness or ""), f"Scope: {self.scope}.", self.reason]
        return "\n".join(filter(None, [*lines, *map(str, self.agents)]))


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

    def __str__(self) -> str:
        lines = [f"{self.mechanism} on {count(len(self.x), 'agent')}"]
        if self.columns:
            names = [*(f"slope of {name}" for name in self.columns), "intercept"]
            width = max(map(len, names))
            for name, value in zip(names, self.hyperplane.coefficients, strict=True):
                lines.append(f"{name:<{width}}  {readable(value)}")
        else:
            lines.append(readable_hyperplane(self.hyperplane))
        if self.sets:
            sizes = [len(members) for members in self.sets]
            lines.append(
                f"It uses {sum(sizes):,} of the {len(self.x):,} agents, "
                f"in sets of {', '.join(map(str, sizes))}."
            )
        return "\n".join(lines)
