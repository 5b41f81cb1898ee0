"""What `check` answers for a ratio: its supremum, and where it is reached or approached."""

from dataclasses import dataclass
from typing import Any

from exactsp.core.brackets import bracket_text
from exactsp.core.layout import WIDTH
from exactsp.core.numbers import Extended
from exactsp.core.results import Result
from exactsp.core.statements import in_python


@dataclass(frozen=True)
class Approach:
    """The values `base + t * direction`, by variable. The ratio nears its supremum along them."""

    base: dict[str, Any]
    direction: dict[str, Any]
    #: What t tends to: 0 from 1, or infinity from 0.
    limit: Extended

    def __str__(self) -> str:
        moving = (
            f"{name} = {in_python(start)} + t * {in_python(self.direction[name])}"
            for name, start in self.base.items()
        )
        motion = "grows" if self.limit else "falls from 1 to 0"
        return f"It is approached as t {motion}, along {'; '.join(moving)}."


@dataclass(frozen=True, kw_only=True)
class Supremum(Result):
    """Bounds on the supremum of a ratio. It is `proved` if there is an upper one."""

    name: str
    #: None if there is no such end.
    lower: Extended | None = None
    upper: Extended | None = None
    #: Where no values were found to attain `lower`. The witness is then one of its members.
    family: Approach | None = None

    @property
    def headline(self) -> str:
        if self.verdict != "unknown" or self.lower is None:
            return super().headline
        return f"{super().headline}; it is {bracket_text(self.lower, None)} at worst"

    def describe(self, verbose: bool = False, width: int = WIDTH) -> str:
        first, _, rest = super().describe(verbose, width).partition("\n")
        return "\n".join(filter(None, [first, str(self.family or ""), rest]))
