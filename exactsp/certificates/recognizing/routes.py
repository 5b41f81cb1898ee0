"""The kinds of program that have a counting proof, and the proof for each."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from exactsp.certificates.counting.crossings import Crossings
from exactsp.certificates.counting.frame import Counting
from exactsp.certificates.counting.ranks import Balanced, rank_argument
from exactsp.certificates.counting.tallies import Tally
from exactsp.certificates.proof_steps import NoProofError
from exactsp.certificates.proofs import by_counting, count_fit
from exactsp.certificates.recognizing import describing
from exactsp.certificates.recognizing.attempts import Attempt
from exactsp.certificates.recognizing.guessing import Balance, Samples
from exactsp.core.errors import InputError
from exactsp.core.properties import Property
from exactsp.core.results import Certificate
from exactsp.geometry.linalg import design_rows, sign
from exactsp.kernel import UnreadableError
from exactsp.kernel.formula import variable
from exactsp.mechanisms.base import ImplicitRule, Rule
from exactsp.programs.dependence import Dependence
from exactsp.programs.program import Call, Cases, Program
from exactsp.programs.simplifying import with_plain_output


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
    program = with_plain_output(program)
    used = {name for term in program.output for name in term.terms}
    makers = [step for names, step in program.named_steps() if used.intersection(names)]
    calls = [step for step in program.steps if isinstance(step, Call)]
    if calls:
        if len(calls) == 1 and makers == calls:
            yield partial(_by_call, Attempt(rule, program, prop), calls[0])
        return
    reports = tuple(map(str, range(program.n)))
    own = reports if rule.mechanism.is_builtin else tuple(Dependence(program).entries())
    for entries in dict.fromkeys([own, reports]):
        if not (samples := Samples(program, rule.x, entries)).read_only_signs():
            continue
        attempt = Attempt(rule, program, prop, entries)
        if balances := samples.ranks():
            yield partial(_by_balances, attempt.with_spare_fit(balances), balances)
        if samples.direction():
            if any(isinstance(step, Cases) for step in program.steps):
                yield partial(_by_weights, attempt, samples)
            yield partial(_by_nesting, attempt)


def _by_call(attempt: Attempt, call: Call) -> Recognized:
    """One fit by a built-in. Whatever is done to each report first goes into her own lemma."""
    dependence = Dependence(attempt.program)
    owners = [dependence.agents([term]) for term in call.inputs]
    if any(len(owner) > 1 for owner in owners) or not isinstance(call.rule, ImplicitRule):
        raise NoProofError
    attempt.rule_out_faults()
    count_fit(attempt.runs, call.rule, [min(owner, default=None) for owner in owners])
    return Recognized(attempt.sealed(), describing.of_call(call, attempt.program, attempt.x))


def _by_nesting(attempt: Attempt) -> Recognized:
    """One order statistic or clipping, of values that are an agent's own or are such in turn."""
    runs = attempt.runs
    names = {name for coefficient in runs.old.plane for name in coefficient if name}
    if len(names) != 1 or (name := names.pop()) not in runs.f.meanings:
        raise NoProofError
    attempt.rule_out_faults()
    counting = Counting(runs, [variable(name)])
    counting.conclude(Crossings(counting).pin(name))
    return Recognized(attempt.sealed(), describing.NESTED)


def _by_weights(attempt: Attempt, samples: Samples) -> Recognized:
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


def _by_balances(attempt: Attempt, balances: Sequence[Balance]) -> Recognized:
    """Derive in each run that the output keeps the balances, and then count."""
    runs, rows = attempt.runs, design_rows(attempt.x)
    attempt.rule_out_faults(balances)
    tallies: list[list[list[Tally]]] = []
    for run in runs.both:
        known = attempt.thresholds(run, run.plane, balances)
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
    sentence = describing.of_balances(balances, attempt.program, attempt.x)
    if attempt.entries != attempt.reports:
        sentence += describing.CHANGED
    return Recognized(attempt.sealed(), sentence)
