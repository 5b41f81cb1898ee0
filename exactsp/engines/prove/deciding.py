"""Deciding a question for all real reports, within a time limit."""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from random import Random
from typing import Any

from exactsp.certificates.proof_steps import NoProofError
from exactsp.certificates.recognizing.routes import recognize
from exactsp.certificates.sealing import wanted
from exactsp.core.basis import summed_up
from exactsp.core.data import as_points, require_same_order
from exactsp.core.errors import ErraticError, InputError, look_up
from exactsp.core.files import PathLike, require_writable, write_file
from exactsp.core.properties import ADJECTIVES, as_property
from exactsp.core.results import Certificate, Result
from exactsp.engines.prove.questions import (
    Incentives,
    Question,
    Sameness,
    WellDefined,
    profile,
    variables,
)
from exactsp.engines.prove.same_side import find_lie, flattened
from exactsp.geometry.linalg import to_fractions
from exactsp.kernel import InvalidError, UnreadableError
from exactsp.kernel.budget import limited
from exactsp.mechanisms.as_program import programs_of
from exactsp.mechanisms.base import Rule
from exactsp.mechanisms.catalog import as_mechanism
from exactsp.processes.time_limit import as_seconds, last_answer
from exactsp.programs.program import Call, Program
from exactsp.programs.smt import Model, satisfy, smtlib
from exactsp.programs.terms import Condition, Linear, all_of, any_of
from exactsp.tracing.refusals import OutOfTime, Untraceable

#: z3's steps for each attempt at a smaller counterexample. Steps, unlike seconds, are repeatable.
EFFORT = 3_000_000
#: The steps, counted as the kernel counts them, for a proof by search that was not asked for.
QUICK = 50_000
#: The same, for recognizing a function of so few agents that z3 could decide it as well.
_NAMING, _HANDFUL = 1_000_000, 5
#: Up to so many agents z3 soon finds a lie, and a smaller one than sampling does.
_FEW = 8


def prove(
    mechanism: Any,
    points: Any,
    property: str = "sp",
    *,
    preferences: str = "strict",
    same_as: Any = None,
    timeout: float = 60,
    method: str = "auto",
    certificate: bool = False,
    smtlib: PathLike | None = None,
) -> Result:
    """Does the property hold for all real reports, at these points?

    The property may also be "well-defined", for GRH, the catline or a sign rule. With `same_as`,
    the question is instead whether two mechanisms always give the same hyperplane. `method="z3"`
    forgoes counting proofs.

    >>> prove("l1", [0, 1, 2, 3], "gsp").verdict
    'proved'
    """
    import z3

    z3.main_ctx()  # made once here, rather than in every child
    require_same_order(mechanism, same_as, points)
    seconds, x, chosen = as_seconds(timeout), as_points(points), as_mechanism(mechanism)
    look_up("method", method, dict.fromkeys(("auto", "z3")))
    look_up("property", property, ADJECTIVES | {"well-defined": ""})
    if smtlib is not None:
        require_writable(smtlib)
    certificate = wanted(certificate)
    question: Question
    if same_as is not None:
        if property != "sp":
            raise InputError(f"ask for {property} or for sameness, not both")
        question = Sameness(chosen.at(x), as_mechanism(same_as).at(x), certificate)
    elif property == "well-defined":
        question = WellDefined(chosen.definition(x))
    else:
        question = Incentives(chosen.at(x), as_property(property, preferences), certificate)
    if not all(rule.mechanism.is_builtin for rule in question.rules):
        import_module("exactsp.tracing.tracer")  # once here, as for z3
    result, cut = last_answer(
        lambda: _Attempt(question, seconds, method, smtlib).answers(), seconds
    )
    result = question.result("unknown") if result is None else result
    said = "--timeout" in result.reason and "--timeout" in cut
    return result if said else replace(result, reason=f"{result.reason} {cut}".strip())


class _Attempt:
    """Runs in the child process. Each answer that it yields improves on the one before."""

    def __init__(
        self, question: Question, seconds: float, method: str, script: PathLike | None
    ) -> None:
        self.question, self.seconds, self.method, self.script = question, seconds, method, script
        self.deadline = time.monotonic() + 0.9 * seconds  # the rest is for sampling

    @property
    def left(self) -> float:
        return max(0.001, self.deadline - time.monotonic())

    def answers(self) -> Iterator[Result]:
        try:
            yield from self._answers()
        except InvalidError as error:
            yield self.question.result("unknown", f"The kernel rejected the evidence: {error}.")

    def _answers(self) -> Iterator[Result]:
        q = self.question
        try:
            programs = [] if isinstance(q, WellDefined) else programs_of(q.rules, self.left)
            for program in programs:
                require_agreement(program)
            shortcut = cache(partial(self._shortcut, programs))
            for rule, program in zip(q.rules, programs, strict=False):
                if (program.fault.terms or program.fault.constant) and not shortcut():
                    self._require_output(rule, program)
        except Untraceable as cause:
            unwritten = "" if self.script is None else " So no SMT-LIB file was written."
            lead = "Out of time" if isinstance(cause, OutOfTime) else "No proof is possible"
            yield from self._sampling(f"{lead}: {cause}.{unwritten}")
            return
        if self.script is not None:
            comments = [
                f"unsat means: {q.statement}",
                f"Scope: {q.scope}",
                "y: true values; z: reports",
            ]
            write_file(self.script, smtlib(q.formula(programs), comments))
        if answers := shortcut():
            yield from answers
            return
        programs = [self._smallest(program) for program in programs]
        formula = q.formula(programs)
        model = satisfy(formula, q.names, self.left)
        if model == "unknown":
            yield from self._sampling(
                f"z3 ran out of time: allow more than {self.seconds:g} s with --timeout."
            )
        elif model == "unsat":
            yield from self._proved(programs)
        elif (refuted := q.refute(model, final=False)) is None:
            yield from self._sampling("z3's counterexample did not replay on the real mechanism.")
        else:
            yield refuted
            model = self._smaller(formula, q.plainly(programs), model)
            if (smaller := q.refute(model, final=True)) is not None:
                yield smaller

    def _smallest(self, program: Program) -> Program:
        if program.basis == "built-in":
            return program
        from exactsp.tracing.tracer import smallest  # which built-ins need not load

        return smallest(program, self.left / 3)

    def _require_output(self, rule: Rule, program: Program) -> None:
        n = self.question.n
        run, names = program.encode(variables("y", n), "t"), self.question.names[:n]
        model = satisfy(formula := run.conditions & run.faulty, names, self.left)
        if isinstance(model, dict):
            small = on_integers(formula, model, self.left)
            rule(profile(small, "y", n))  # raises, with the reports
        if model == "unknown":
            raise OutOfTime("the trace has a path that raises; raise --timeout to rule it out")
        if model != "unsat":
            raise Untraceable("the trace has a path that raises, and the function does not")

    def _shortcut(self, programs: list[Program]) -> Iterable[Result] | None:
        """The answers without z3: a counting proof, or among many agents an easy lie."""
        q = self.question
        if not isinstance(q, Incentives) or self.method != "auto":
            return None
        # Among a few agents z3 will soon decide, so a name is worth little work.
        with limited(_NAMING if q.n <= _HANDFUL and programs[0].basis != "built-in" else math.inf):
            found = recognize(q.rule, programs[0], q.prop)
        if found:
            how = f"By a counting proof, which the kernel has checked. {found.sentence}"
            return [self._holds(how, programs, found.certificate)]
        if q.n <= _FEW or not (lie := find_lie(q.rule, q.prop, time.monotonic() + self.left / 4)):
            return None
        if (refuted := q.replayed(*lie, final=False)) is None:
            return None

        def answers() -> Iterator[Result]:
            yield refuted
            if (smaller := q.replayed(*flattened(q.rule, q.prop, *lie), final=True)) is not None:
                yield smaller

        return answers()

    def _holds(self, how: str, programs: list[Program], proof: Certificate | None = None) -> Result:
        q = self.question
        basis, route = summed_up(program.basis for program in programs)
        proved = q.result("proved", " ".join(filter(None, [how.strip(), q.remark, route])))
        return replace(proved, basis=basis, certificate=proof if q.certify else None)

    def _proved(self, programs: list[Program]) -> Iterator[Result]:
        """z3 found no counterexample. The kernel confirms that on request, or if it is quick."""
        q = self.question
        yield self._holds("By z3, with no certificate." if q.certify else "By z3.", programs)
        try:
            with limited(math.inf if q.certify else QUICK):
                proof = q.proof(programs)
        except NoProofError:
            yield q.result(
                "unknown", "z3 found no counterexample, but the kernel's formula has one."
            )
        except (InputError, UnreadableError) as error:
            if q.certify:
                yield self._holds(f"By z3, with no certificate: {error}.", programs)
        else:
            if proof:
                yield self._holds(
                    "By z3, and by a proof that the kernel has checked.", programs, proof
                )

    def _sampling(self, cause: str) -> Iterator[Result]:
        yield self.question.result("unknown", cause)
        if not self.question.can_sample:
            return
        try:
            found = self.question.sample()
        except ErraticError as error:
            yield self.question.result("unknown", f"{cause} {error}.")
            return
        if found is None:
            yield self.question.result("unknown", f"{cause} Sampling found no counterexample.")
        else:
            yield replace(found, reason=f"{cause} Sampling found this counterexample.")

    def _smaller(self, formula: Condition, plainly: Condition, model: Model) -> Model:
        for narrowing in self.question.narrowings():
            found = satisfy(formula & narrowing, list(model), self.left, EFFORT)
            if isinstance(found, dict):
                formula, model = formula & narrowing, found
                break
        plain = on_integers(formula & plainly, model, self.left)
        return on_integers(formula, model, self.left) if plain is model else plain


def on_integers(formula: Condition, model: Model, seconds: float, parts: int = 1) -> Model:
    """A solution in ever smaller ranges of integers over `parts`, for as long as z3 finds one."""
    for low, high in ((-12, 12), (-4, 4), (-2, 2), (0, 2), (0, 1)):
        grid = all_of(
            any_of(Linear.variable(name) * parts == k for k in range(low, high + 1))
            for name in model
        )
        found = satisfy(formula & grid, list(model), seconds, EFFORT)
        if not isinstance(found, dict):
            break
        model = found
    return model


def require_agreement(program: Program) -> None:
    """Conditions that a built-in's own answers break would make a proof worthless."""
    for rule in (step.rule for step in program.steps if isinstance(step, Call)):
        random = Random(0)
        for spread in (1, 2, 3, 9) if len(rule.x) < 50 else (9,):
            y = [Linear.of(random.randint(-spread, spread)) for _ in rule.x]
            solution = to_fractions(rule.solve([value.constant for value in y]))
            if rule.conditions(y, list(map(Linear.of, solution))) is not True:
                raise Untraceable("a built-in's algorithm and its definition disagree")
