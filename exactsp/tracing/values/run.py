"""One run of a function on traced reports. A point decides each comparison, and forks are noted."""

import time
from collections.abc import Callable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple, NoReturn

from exactsp.geometry.linalg import ZERO, Q, to_fraction
from exactsp.programs.program import Call, Diagram
from exactsp.programs.terms import Linear
from exactsp.tracing.refusals import OutOfTime, Stuck, TooLarge, Untraceable, current_line
from exactsp.tracing.values.ledger import Form, Ledger

#: A set of signs is a sum of these.
BELOW, EQUAL, ABOVE = 1, 2, 4
ANY = BELOW | EQUAL | ABOVE
#: The relations to 0 that programs have. The other three sets are their complements.
SIGNS = {"<": BELOW, "<=": BELOW | EQUAL, "==": EQUAL}
MIRRORED = (0, 4, 2, 6, 1, 5, 3, 7)

#: Values for the reports. Results of steps may have some too, as if they were free variables.
Point = Mapping[str, Q]


class Fork(NamedTuple):
    form: Form
    #: The signs that the path allowed, those that were asked about, and the answer.
    known: int
    asked: int
    answer: bool

    def signs(self, answer: bool) -> int:
        """The signs that are left after an answer."""
        return self.known & (self.asked if answer else ~self.asked)


@dataclass(eq=False)
class Run:
    ledger: Ledger
    point: Point = field(default_factory=dict)
    #: Whether `median`, `kth` and `abs` are steps of the program. If not, they fork.
    merges: bool = True
    deadline: float = inf
    #: The most forks that are allowed, and what to say at the next.
    limit: tuple[float, str] = (inf, "")
    #: On the source route: what calls a user's function, and the line that it has reached.
    evaluate: Callable[..., list[Any]] | None = None
    line: str = ""
    #: The same for a user's statement.
    judge: Callable[..., list[Any]] | None = None

    forks: list[Fork] = field(default_factory=list)
    #: Set for good by `refuse`, in case a bare `except` swallows the exception after all.
    failure: Untraceable | None = None
    over: bool = False
    #: In a statement: for each float that plain arithmetic has rounded, what it should have been.
    rounded: dict[float, Fraction] = field(default_factory=dict)
    #: A digest of each result of a cached function, as it was when returned, by `id`.
    cached: dict[int, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._signs: dict[Form, int] = {}
        self._values = dict(self.point)

    def refuse(self, cause: str, kind: type[Untraceable] = Stuck) -> NoReturn:
        self.failure = self.failure or kind(f"{self.line or current_line()} {cause}")
        raise self.failure

    def check_time(self) -> None:
        if time.monotonic() > self.deadline:
            self.refuse("was still being followed when time ran out; raise --timeout", OutOfTime)

    def decide(self, test: Linear, asked: int) -> bool:
        """Whether the sign of a term is among those asked about."""
        if not test.terms:
            return bool(sign_of(test.constant.numerator) & asked)
        form, opposite = self.ledger.form(test)
        asked = MIRRORED[asked] if opposite else asked
        known = self._signs.get(form, ANY)
        if known & asked in (0, known):
            return bool(known & asked)
        if len(self.forks) >= self.limit[0]:
            self.refuse(self.limit[1], TooLarge)
        self.check_time()
        fork = Fork(form, known, asked, bool(sign_of(self._at(form)) & asked))
        self.forks.append(fork)
        self._signs[form] = fork.signs(fork.answer)
        return fork.answer

    def _at(self, form: Form) -> Q:
        total = form.constant
        for name, c in form.coefficients.items():
            total += c * (self._values[name] if name in self._values else self._fill(name))
        return total

    def _fill(self, name: str) -> Q:
        """A value for a variable that the point leaves open. A built-in gets its true one."""
        names, step = self.ledger.makers.get(name, ((), None))
        if isinstance(step, Call):
            inputs = [to_fraction(self._at(Form(term))) for term in step.inputs]
            self._values = dict(zip(names, step.rule.solve(inputs), strict=False)) | self._values
        return self._values.setdefault(name, ZERO)


def branch(diagram: Diagram, test: Linear, signs: int, yes: int, no: int) -> int:
    """The node that goes to `yes` if the sign of the test is among these."""
    if not test.terms:
        return yes if sign_of(test.constant.numerator) & signs else no
    if signs & ABOVE:
        signs, yes, no = ANY & ~signs, no, yes
    return diagram.fork(test, next(r for r in SIGNS if SIGNS[r] == signs), yes, no)


def sign_of(value: Q) -> int:
    return BELOW if value < 0 else ABOVE if value else EQUAL


#: The run that is under way in this thread.
ACTIVE: ContextVar[Run | None] = ContextVar("run", default=None)
