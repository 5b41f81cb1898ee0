"""The kinds of program that have a counting proof, and the proof for each."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

from exactsp.certificates.counting.frame import Counting
from exactsp.certificates.counting.ranks import Balanced, rank_argument
from exactsp.certificates.counting.runs import Choice, Run, Runs
from exactsp.certificates.counting.tallies import Tally, clash, counted
from exactsp.certificates.proof_steps import NoProofError
from exactsp.certificates.proofs import by_counting, count_fit
from exactsp.certificates.recognizing import describing
from exactsp.certificates.recognizing.flags import Flags
from exactsp.certificates.recognizing.guessing import Balance, Samples
from exactsp.certificates.recognizing.thresholds import Thresholds
from exactsp.certificates.sealing import question, sealed, stated
from exactsp.core.errors import InputError
from exactsp.core.numbers import encode
from exactsp.core.properties import Property
from exactsp.core.results import Certificate
from exactsp.geometry.linalg import ONE, design_rows, sign
from exactsp.kernel import UnreadableError
from exactsp.kernel.formula import FALSE, variable
from exactsp.mechanisms.base import ImplicitRule, Rule
from exactsp.programs.program import Call, Cases, Kth, Program
from exactsp.programs.terms import Linear


class Recognized(NamedTuple):
    #: The kernel has accepted it. It also shows that the program always has an output.
    certificate: Certificate
    #: Which mechanism the program is, unless its name says so already.
    sentence: str


def recognize(rule: Rule, program: Program, prop: Property) -> Recognized | None:
    """A counting proof of the property, if the program is of a kind that has one."""
    for route in _routes(rule, program, prop):
        with contextlib.suppress(NoProofError, InputError, UnreadableError):
            return route()
    return None


def _routes(rule: Rule, program: Program, prop: Property) -> Iterator[Callable[[], Recognized]]:
    """Each is tried only where a glance or a few runs make it likely, as a formula costs more."""
    if isinstance(rule, ImplicitRule):
        yield lambda: Recognized(by_counting(rule, prop), "")
        return
    used = {name for term in program.output for name in term.terms}
    makers = [step for names, step in program.named_steps() if used.intersection(names)]
    calls = [step for step in program.steps if isinstance(step, Call)]
    if calls:
        if len(calls) == 1 and makers == calls:
            yield partial(_by_call, _Attempt(rule, program, prop), calls[0])
        return
    if (samples := Samples(program, rule.x)).faulty:
        return
    if balances := samples.ranks():
        yield partial(
            _by_balances, _Attempt(rule, _with_fit(program, balances, rule), prop), balances
        )
    if len(used) == 1 and makers and isinstance(makers[0], Kth):
        yield partial(_by_nesting, _Attempt(rule, program, prop))
    if samples.direction() and any(isinstance(step, Cases) for step in program.steps):
        yield partial(_by_weights, _Attempt(rule, program, prop), samples)


class _Attempt:
    def __init__(self, rule: Rule, program: Program, prop: Property) -> None:
        self.program, self.x = program, rule.x
        mechanism, self.hints = stated(rule, program)
        self.statement = encode(question(rule, mechanism, prop))

    @cached_property
    def runs(self) -> Runs:
        return Runs(self.statement, self.hints)

    @cached_property
    def flags(self) -> Flags:
        return Flags(self.runs)

    def rule_out_faults(self, balances: Sequence[Balance] = ()) -> None:
        """If the program was given a spare fit, it has these balances."""
        runs = self.runs
        for run, roles in zip(runs.both, runs.f.roles or [{}, {}], strict=False):
            if run.fault != FALSE:
                spare = bool(balances and run.tallies)
                known = Thresholds(runs, self.flags, run.letter, roles["b"] if spare else run.plane)
                if spare:
                    known.know(self._as_counts(run, known, balances))
                else:
                    known.know_output()
                known.derive([], -run.fault)

    def _as_counts(self, run: Run, known: Thresholds, balances: Sequence[Balance]) -> Iterator[int]:
        """From the tallies that define a fit, derive the claims of its balances."""
        proof, defining = self.runs.proof, iter(run.tallies)
        for balance in balances:
            below, above = next(defining), next(defining)
            k, none = int(balance.bound), [()] * len(balance.members)
            clash(proof, below, counted(proof, k, below.literals, holds=False), none)
            clash(proof, above, counted(proof, k, [-a for a in above.literals]), none)
            for claim in known.claims(balance):
                proof.clause([claim])
                yield claim

    def done(self, sentence: str) -> Recognized:
        evidence = self.runs.proof.evidence()
        return Recognized(sealed("proof", self.statement, self.hints, evidence), sentence)


def _with_fit(program: Program, balances: Sequence[Balance], rule: Rule) -> Program:
    """A program that searches for a resistant hyperplane, with a spare call that yields one.

    That the search succeeds is a pigeonhole. The call's results are used by nothing but the proof.
    """
    if not program.fault.terms or (fit := describing.as_grh(balances, rule.x)) is None:
        return program
    reports = tuple(Linear.variable(str(i)) for i in range(program.n))
    return replace(program, steps=(*program.steps, Call(fit, reports)))


def _by_call(attempt: _Attempt, call: Call) -> Recognized:
    """One fit by a built-in. Whatever is done to each report first goes into her own lemma."""
    behind: dict[str, set[int]] = {str(i): {i} for i in range(attempt.program.n)}

    def agents(terms: Sequence[Linear]) -> set[int]:
        return {i for term in terms for name in term.terms for i in behind[name]}

    for names, step in attempt.program.named_steps():
        behind.update(dict.fromkeys(names, agents(step.inputs)))
    owners = [agents([term]) for term in call.inputs]
    if any(len(owner) > 1 for owner in owners) or not isinstance(call.rule, ImplicitRule):
        raise NoProofError
    attempt.rule_out_faults()
    count_fit(attempt.runs, call.rule, [min(owner, default=None) for owner in owners])
    return attempt.done(describing.of_call(call, attempt.program, attempt.x))


def _by_nesting(attempt: _Attempt) -> Recognized:
    """One order statistic, of values that are an agent's own or order statistics in turn."""
    runs, f = attempt.runs, attempt.runs.f
    names = {name for coefficient in runs.old.plane for name in coefficient if name}
    if len(names) != 1 or isinstance(order := f.meanings.get(name := names.pop()), Choice | None):
        raise NoProofError
    attempt.rule_out_faults()
    own = variable(name)
    tallies = [
        [
            counted(runs.proof, order.needed(1), [f.le(value, result) for value in values]),
            counted(runs.proof, order.needed(-1), [f.le(result, value) for value in values]),
        ]
        for result, values in (
            (own, order.values),
            (runs.twin(own), list(map(runs.twin, order.values))),
        )
    ]
    counting = Counting(runs, [own])
    counting.conclude(rank_argument(counting, [Balanced([[ONE]] * len(order.values), *tallies)]))
    return attempt.done(describing.NESTED)


def _by_weights(attempt: _Attempt, samples: Samples) -> Recognized:
    """A weighted median, with the weights and the threshold of some test in the program."""
    f, flags, guesses = attempt.runs.f, attempt.flags, dict[Balance, None]()
    for tally in filter(None, map(flags.tally, list(f.inequalities))):
        weights = dict(zip(flags.owners(tally.literals), tally.weights, strict=True))
        if len(set(tally.weights)) > 1 and len(weights) == len(tally.weights) and min(weights) >= 0:
            guesses.update(dict.fromkeys(samples.weighted(weights, tally.bound, tally.strict)))
    for balance in guesses:
        with contextlib.suppress(NoProofError):
            return _by_balances(attempt, [balance])
    raise NoProofError


def _by_balances(attempt: _Attempt, balances: Sequence[Balance]) -> Recognized:
    """Derive in each run that the output keeps the balances, and then count."""
    runs, rows = attempt.runs, design_rows(attempt.x)
    attempt.rule_out_faults(balances)
    tallies: list[list[list[Tally]]] = []
    for run in runs.both:
        known = Thresholds(runs, attempt.flags, run.letter, run.plane)
        known.know([-run.fault])
        known.know_output()
        known.derive(balances)
        tallies.append(list(map(known.tallies, balances)))
    sets = [
        Balanced(
            [[sign(w) * c for c in rows[i]] for i, w in zip(b.members, b.weights, strict=True)],
            old,
            new,
        )
        for b, old, new in zip(balances, *tallies, strict=True)
    ]
    counting = Counting(runs, runs.old.plane)
    counting.conclude(rank_argument(counting, sets))
    return attempt.done(describing.of_balances(balances, attempt.program, attempt.x))
