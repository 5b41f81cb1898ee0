"""What `design` answers: the best equivariant GSP mechanism, or how many there are."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from exactsp.core.brackets import bracket_text
from exactsp.core.data import Points, count, show_points
from exactsp.core.layout import in_words
from exactsp.core.numbers import Extended
from exactsp.core.results import Certificate, Displayed, Verdict

_MOST_SHOWN = 16


@dataclass(frozen=True, kw_only=True)
class Design(Displayed):
    """The verdict is `proved` for a best mechanism, `exhausted` for a count, `refuted` for none."""

    x: Points = field(repr=False)
    outliers: int = 0
    symmetric: bool = False
    #: Whether the question was how many there are.
    counting: bool = field(default=False, repr=False)
    verdict: Verdict = "unknown"
    #: No mechanism that meets the requirements has a worst ratio below this.
    lower: Extended | None = None
    #: The best `sign_rule` found, and a bound on its worst ratio.
    rule: Any = field(default=None, repr=False)
    upper: Fraction | None = None
    #: For each built-in that was compared, whether it meets the requirements and does as well.
    rivals: dict[str, bool] = field(default_factory=dict, repr=False, compare=False)
    count: int | None = None
    #: What the answer rests on, or why there is none.
    reason: str = ""
    certificate: Certificate | None = field(default=None, repr=False, compare=False)

    @property
    def patterns(self) -> tuple[str, ...] | None:
        return None if self.rule is None else tuple(self.rule.patterns)

    @property
    def builtins(self) -> tuple[str, ...]:
        """The built-ins that do as well."""
        return tuple(name for name, matches in self.rivals.items() if matches)

    @property
    def scope(self) -> str:
        return f"{show_points(self.x)}; all real data; strict single-peaked preferences"

    def _subject(self, plural: bool = False) -> str:
        noun = f"{'symmetric, ' * self.symmetric}equivariant GSP mechanism{'s' * plural}"
        robust = f" that withstand{'s' * (not plural)} {count(self.outliers, 'outlier')}"
        return noun + robust * (self.outliers > 0)

    @property
    def headline(self) -> str:
        if self.verdict == "refuted":
            return f"refuted: there is no {self._subject()}"
        if self.count is not None:
            many = self.count > 1
            return (
                f"exhausted: there {'are' if many else 'is'} {self.count:,} {self._subject(many)}"
            )
        if self.counting:
            return f"unknown: the number of {self._subject(True)}"
        if self.lower is None:
            return f"unknown: the best {self._subject()}"
        ending = ", if there is one" * (self.rule is None)
        return (
            f"{self.verdict}: at worst, the best {self._subject()} has "
            f"{bracket_text(self.lower, self.upper)} times the least squared loss{ending}"
        )

    def __bool__(self) -> bool:
        raise TypeError("a design has a verdict, not a truth value: use .verdict or .rule")

    def __str__(self) -> str:
        lines = [self.headline]
        if names := self.builtins:
            lines.append(f"{in_words(names)} do{'es' * (len(names) == 1)} as well.")
        elif self.rivals:
            lines.append(f"None of {in_words(tuple(self.rivals))} does as well.")
        if patterns := self.patterns:
            which = "One such" if self.verdict == "proved" else "The best so far"
            shown = f"the pattern{'s' * (len(patterns) > 1)} {' '.join(patterns)}"
            if len(patterns) > _MOST_SHOWN:
                shown = f"{len(patterns):,} patterns, which --save or --json gives"
            lines.append(f"{which} has {shown}.")
        return "\n".join(filter(None, [*lines, f"Scope: {self.scope}.", self.reason]))
