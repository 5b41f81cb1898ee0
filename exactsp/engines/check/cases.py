"""A statement at one choice of its finite variables, as a function of its real numbers."""

import inspect
import math
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from exactsp.core.errors import InputError, MechanismError, printable
from exactsp.core.numbers import Extended, as_rational, readable
from exactsp.core.statements import Statement, Unmet, assignments, in_python
from exactsp.core.witnesses import Assignment
from exactsp.engines.check.assertions import explained, has_assertion, noting_assertions
from exactsp.mechanisms.function import describe_exception
from exactsp.tracing.refusals import ALWAYS_TRUE, Untraceable
from exactsp.tracing.values.run import ACTIVE
from exactsp.tracing.values.traced import cast, exact, is_number, is_traced

Numbers = tuple[Fraction, ...]


class Raised(MechanismError):
    """The function raised on these numbers, or gave the wrong kind of answer."""

    def __init__(self, case: "Case", numbers: Sequence[Any], cause: BaseException | str) -> None:
        super().__init__()
        self.case, self.numbers, self.cause = case, tuple(numbers), cause

    @property
    def refutes(self) -> bool:
        return isinstance(self.cause, AssertionError)

    def as_error(self) -> InputError:
        cause = self.cause if isinstance(self.cause, str) else describe_exception(self.cause)
        where = assignments(self.case.values(self.numbers))
        return MechanismError(
            f"{self.case.statement.name} {cause}{f', with {where}' * bool(where)}"
        )

    def witness(self) -> Assignment:
        assert isinstance(self.cause, AssertionError)
        file, line, text, sides, loops = explained(self.cause)
        return Assignment(
            self.case.statement.values(self.numbers, {}),
            line,
            printable(Path(file).name),
            printable(text),
            tuple(side if type(side) in (Fraction, float) else _plain(side) for side in sides),
            assignments(loops),
        )


def _plain(side: Any) -> Fraction | float | str:
    rational = None if isinstance(side, bool) else as_rational(side)
    return (
        float(side)
        if isinstance(side, float)
        else in_python(side)
        if rational is None
        else rational
    )


@dataclass(frozen=True, eq=False)
class Case:
    statement: Statement
    #: Its place among the cases, and the values of the finite variables.
    number: int
    finite: dict[str, Any]

    def values(self, numbers: Sequence[Any]) -> dict[str, Any]:
        return self.statement.values(numbers, self.finite)

    @cached_property
    def _code(self) -> Any:
        function = self.statement.function
        return getattr(inspect.unwrap(getattr(function, "func", function)), "__code__", None)

    def require_assertions(self) -> None:
        if not __debug__ and (not self.statement.is_ratio or has_assertion(self._code)):
            name = self.statement.name
            raise InputError(f"{name} cannot be checked under python -O, which drops assertions")

    def __call__(self, numbers: Sequence[Any]) -> list[Any]:
        """1, and then the cost and the least, or for a theorem whether it reached an assertion.

        Where an assumption is false they are all 0. A real run of a theorem gives only the first.
        """
        is_ratio, run = self.statement.is_ratio, ACTIVE.get()
        call = partial(self.statement.function, **self.values(numbers))
        ranges = zip(self.statement.unknowns.values(), numbers, strict=True)
        bounds = [(domain.low, v, domain.high) for domain, v in ranges]
        if run and run.judge:
            return run.judge(call, bounds, partial(self._checked, numbers), is_ratio)
        file = getattr(self._code, "co_filename", "")
        try:
            if not all(low <= v <= high for low, v, high in bounds):
                raise Unmet
            with noting_assertions(file) if run and not is_ratio else nullcontext() as reached:
                answer = call()
        except Unmet:
            return [Fraction(0)] * (3 if is_ratio else 2 if run else 1)
        except (Untraceable, KeyboardInterrupt):
            raise
        except BaseException as error:
            raise Raised(self, numbers, error) from None
        if run and not all(reached or ()):
            raise Untraceable(f"an assertion {ALWAYS_TRUE}")
        outputs = self._checked(numbers, answer)
        return [Fraction(1), *(outputs if reached is None else [Fraction(bool(reached))])]

    def _checked(self, numbers: Sequence[Any], answer: Any) -> list[Any]:
        if not self.statement.is_ratio:
            if answer is not None:
                raise Raised(self, numbers, "returned a value, where a theorem has only assertions")
            return []
        if not issubclass(type(answer), tuple | list) or len(answer) != 2:
            raise Raised(self, numbers, "did not return the pair (cost, least)")
        if not all(map(is_number, answer)):
            raise Raised(self, numbers, "returned something other than two finite numbers")
        return [cast(v, exact, Fraction) if is_traced(v) else exact(v) for v in answer]

    def failure(self, numbers: Numbers) -> Raised | None:
        """From a real run."""
        try:
            self.ratio(numbers) if self.statement.is_ratio else self(numbers)
        except Raised as raised:
            return raised
        return None

    def ratio(self, numbers: Numbers) -> Extended | None:
        """From a real run; None where an assumption is false."""
        assumed, cost, least = self(numbers)
        if least < 0 or (cost < 0 and not least):
            cause = (
                f"has the cost {readable(cost)} and the least {readable(least)}, which is no ratio"
            )
            raise Raised(self, numbers, cause)
        return quotient(cost, least) if assumed else None

    def witness(self, numbers: Numbers) -> Assignment:
        """These values of a ratio's variables, with the cost and the least there."""
        file = printable(Path(getattr(self._code, "co_filename", "")).name)
        line, values = getattr(self._code, "co_firstlineno", 0), self.statement.values(numbers, {})
        return Assignment(values, line, file, None, tuple(self(numbers)[1:]))


def quotient(cost: Fraction, least: Fraction) -> Extended:
    return cost / least if least else math.inf if cost else Fraction(1)
