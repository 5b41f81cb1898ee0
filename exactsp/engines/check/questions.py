"""What theorems and ratios share: tracing, asking z3, refuting and certifying."""

import math
import re
import time
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

from exactsp.certificates.proof_steps import NoProofError
from exactsp.certificates.theorems import failure_certificate, theorem_certificate
from exactsp.core.basis import summed_up
from exactsp.core.errors import InputError
from exactsp.core.results import Result, Verdict
from exactsp.core.statements import Statement
from exactsp.engines.check.cases import Case, Numbers, Raised
from exactsp.engines.check.shrinking import samples, shrunk, weight
from exactsp.engines.check.symmetry import ordering
from exactsp.engines.prove.deciding import QUICK, on_integers, require_agreement
from exactsp.kernel import InvalidError, UnreadableError
from exactsp.kernel.budget import limited
from exactsp.programs.program import Encoding, Product, Program
from exactsp.programs.smt import Model, satisfy
from exactsp.programs.terms import Condition, Linear
from exactsp.tracing.refusals import OutOfTime, Rounds, Untraceable
from exactsp.tracing.tracer import trace

#: A result, and the number of the case that its witness is from.
Answer = tuple[Result, int]

#: The real runs that come before z3, and those that stand in for it where it cannot answer.
_FIRST_SAMPLES, _SAMPLES = 28, 1400
#: z3's steps on a formula before symmetry is sought.
_DIRECT = 300_000
_NESTED = "Its branches nest too deeply. If they are on a count, make that a finite variable."
_FLOATS = "It fails on some values, but it computes in floats, so rounding may be the cause."


class Undecided(Exception):
    """z3 has no answer that can be used. The text says why."""


def _untraced(cause: Untraceable) -> str:
    lead = "Out of time" if isinstance(cause, OutOfTime) else "No proof is possible"
    return re.sub(r"\breport(s?)\b", r"variable\1", f"{lead}: {cause}.")


class Question(ABC):
    """This runs in a child process. Each answer that it yields improves on the one before."""

    def __init__(self, statement: Statement, seconds: float, certify: bool) -> None:
        self.statement, self.seconds, self.certify = statement, seconds, certify
        self.cases = [Case(statement, k, finite) for k, finite in enumerate(statement.cases())]
        self.names = [f"y{i}" for i in range(len(statement.unknowns))]
        self.variables = list(map(Linear.variable, self.names))
        self.programs: list[Program] = []
        #: For each case that has been hard, the order that its variables may be taken in.
        self._orders: dict[Case, Condition] = {}

    @abstractmethod
    def result(self, verdict: Verdict, reason: str = "") -> Result: ...

    @abstractmethod
    def decide(self) -> Iterator[Answer]:
        """From the programs. This raises Raised at a fault, and Undecided."""

    @cached_property
    def _deadline(self) -> float:
        return time.monotonic() + 0.9 * self.seconds  # the rest is for sampling

    @property
    def left(self) -> float:
        return max(0.001, self._deadline - time.monotonic())

    @property
    def is_polynomial(self) -> bool:
        return any(isinstance(step, Product) for p in self.programs for step in p.steps)

    def answers(self) -> Iterator[Answer]:
        try:
            yield from self._answers()
        except Raised as raised:
            yield from self._failed(raised)
        except RecursionError:
            yield self.result("unknown", _NESTED), 0
        except InvalidError as error:
            yield self.result("unknown", f"The kernel rejected the evidence: {error}."), 0

    def _answers(self) -> Iterator[Answer]:
        trials, source = list(samples(self.statement, _FIRST_SAMPLES)), self.statement
        try:
            template = [None] * len(self.names)
            self.programs = trace(self.cases, source, template, self.left, trials[:4], True)
            for program in self.programs:
                require_agreement(program)
            self._sample(trials if self.is_polynomial else trials[:4])
            yield from self.decide()
        except (Untraceable, Undecided) as cause:
            reason = str(cause) if isinstance(cause, Undecided) else _untraced(cause)
            yield self.result("unknown", reason), 0
            if not isinstance(cause, Rounds):
                try:
                    self._sample(samples(self.statement, _SAMPLES // len(self.cases) + 7))
                except Raised as raised:
                    yield from self._failed(raised, reason)
                else:
                    yield self.result("unknown", f"{reason} Sampling found no counterexample."), 0

    def _sample(self, trials: Iterable[Numbers]) -> None:
        for numbers in trials:
            for case in self.cases:
                if raised := case.failure(numbers):
                    raise raised

    def program(self, case: Case) -> Program:
        """As it is searched and certified: a theorem's needs no output."""
        program = self.programs[case.number]
        return program if self.statement.is_ratio else replace(program, output=()).pruned()

    def encoded(self, case: Case) -> Encoding:
        return self.program(case).encode(self.variables, "t")

    def solve(self, case: Case, formula: Condition, wanted: Sequence[str] = ()) -> Model | None:
        """For a formula in the fault and outputs of `encoded`. Symmetry helps with a hard one."""
        if case not in self._orders:
            model = satisfy(formula, wanted or self.names, self.left, _DIRECT)
            if model != "unknown":
                return None if model == "unsat" else model
            tuples = [name.partition("[")[0] for name in self.statement.unknowns]
            places = (i for i, (a, b) in enumerate(pairwise(tuples)) if a == b)
            self._orders[case] = ordering(self.program(case), self.encoded(case), places, self.left)
        return self.solve_as_it_is(formula & self._orders[case], wanted)

    def solve_as_it_is(self, formula: Condition, wanted: Sequence[str] = ()) -> Model | None:
        model = satisfy(formula, wanted or self.names, self.left)
        if model == "unknown":
            raise Undecided(
                f"z3 ran out of time: allow more than {self.seconds:g} s with --timeout."
            )
        return None if model == "unsat" else model

    def numbers(self, model: Model) -> Numbers:
        return tuple(model[name] for name in self.names)

    def on_a_grid(self, formula: Condition, numbers: Numbers) -> Numbers:
        """Small integers that meet the formula, or else simple fractions; failing that, these."""
        given = dict(zip(self.names, numbers, strict=True))
        grids = (on_integers(formula, given, self.left, parts) for parts in (1, 2, 4, 5, 12))
        return self.numbers(next((model for model in grids if model is not given), given))

    def rule_out(self, case: Case, formula: Condition) -> None:
        """Raise Raised at values that meet the formula, on which a real run must fail."""
        if (model := self.solve(case, formula)) is None:
            return
        raised = case.failure(self.numbers(model))
        raised = raised or case.failure(self.on_a_grid(formula, self.numbers(model)))
        if raised:
            raise raised
        raise Undecided(
            "z3 found a counterexample that does not replay, as an irrational one cannot."
            if self.is_polynomial
            else "z3's counterexample did not replay on the real function."
        )

    def _failed(self, raised: Raised, reason: str = "") -> Iterator[Answer]:
        """Refute at once, and then again with smaller values."""
        case, first = raised.case, raised
        if isinstance(raised.__cause__, Untraceable):
            reason = _untraced(raised.__cause__)

        def alike(numbers: Numbers) -> bool:
            again = case.failure(numbers)
            return again is not None and type(again.cause) is type(first.cause)

        if not all(alike(raised.numbers) for _ in range(12)):
            yield self.result("unknown", f"{reason} It failed once, and then did not.".strip()), 0
            return
        if raised.refutes:
            if isinstance(raised.__cause__, Rounds) or self._may_be_rounding(raised):
                yield self.result("unknown", f"{reason} {_FLOATS}".strip()), 0
                return
            yield self._refuted(raised, reason, certify=False)
        numbers = shrunk(raised.numbers, alike)
        if self.programs and not self.is_polynomial and any(abs(v) > 2 or v % 1 for v in numbers):
            run = self.encoded(case)
            plain = self.on_a_grid(run.conditions & run.faulty, numbers)
            numbers = min(numbers, shrunk(plain, alike) if alike(plain) else numbers, key=weight)
        raised = case.failure(numbers) or raised
        if not raised.refutes:
            raise raised.as_error()
        yield self._refuted(raised, reason, self.certify)

    def _may_be_rounding(self, raised: Raised) -> bool:
        """Whether a side of the failed comparison is a float, untraced or near the other."""
        sides = [side for side in raised.witness().sides if not isinstance(side, str)]
        if float not in map(type, sides) or not all(-math.inf < side < math.inf for side in sides):
            return False
        gap, size = abs(Fraction(sides[0]) - Fraction(sides[-1])), abs(Fraction(sides[0]))
        return not self.programs or 0 < gap * 10**9 <= max(size, Fraction(1, 10**3))

    def _refuted(self, raised: Raised, reason: str, certify: bool) -> Answer:
        case, certificate = raised.case, None
        if certify and self.programs and not self.is_polynomial:
            program = replace(self.program(case), output=())
            certificate = failure_certificate(self.statement, case.finite, program, raised.numbers)
        refuted = self.result("refuted", reason and f"{reason} Sampling found this counterexample.")
        return replace(refuted, witness=raised.witness(), certificate=certificate), case.number

    def proved(self, result: Result, number: int = 0, bound: Any = None) -> Iterator[Answer]:
        """z3 found no counterexample. The kernel confirms that on request, or if it is quick."""
        basis, route = summed_up(program.basis for program in self.programs)

        def by(how: str, **more: Any) -> Answer:
            return replace(
                result, reason=f"{how} {route} {result.reason}".strip(), basis=basis, **more
            ), number

        if bound == math.inf:
            yield by("An infinite ratio has no certificate: its witness shows it.")
            return
        if self.is_polynomial:
            yield by("By z3, with no certificate, since the statement is not piecewise linear.")
            return
        yield by("By z3, with no certificate." if self.certify else "By z3.")
        programs = list(map(self.program, self.cases))
        try:
            with limited(math.inf if self.certify else QUICK):
                proof = theorem_certificate(self.statement, programs, bound, not self.certify)
        except NoProofError:
            cause = "z3 found no counterexample, but the kernel's formula has one."
            yield self.result("unknown", cause), 0
        except (InputError, UnreadableError) as error:
            if self.certify:
                yield by(f"By z3, with no certificate: {error}.")
        else:
            how = "By z3, and by a proof that the kernel has checked."
            yield by(how, certificate=proof if self.certify else None)

    def vacuous(self, flaw: str = "has assumptions that no values meet") -> InputError:
        return InputError(f"{self.statement.name} {flaw}, so it says nothing")
