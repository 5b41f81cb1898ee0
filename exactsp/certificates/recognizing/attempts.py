"""A proof under way about one program, and its first part: that there is always an output."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from exactsp.certificates.counting.runs import Choice, Run, Runs
from exactsp.certificates.counting.tallies import clash, counted
from exactsp.certificates.recognizing.describing import as_grh, is_flat
from exactsp.certificates.recognizing.flags import Flags
from exactsp.certificates.recognizing.guessing import Balance
from exactsp.certificates.recognizing.thresholds import Thresholds
from exactsp.certificates.sealing import question, sealed, stated
from exactsp.core.numbers import encode
from exactsp.core.properties import Property
from exactsp.core.results import Certificate
from exactsp.kernel.formula import FALSE, Linear, combine, variable
from exactsp.mechanisms.base import Rule
from exactsp.programs import terms
from exactsp.programs.program import Call, Program


class Attempt:
    def __init__(self, rule: Rule, program: Program, prop: Property, spare: bool = False) -> None:
        self.rule, self.program, self.prop, self.x, self._spare = rule, program, prop, rule.x, spare
        mechanism, self._hints = stated(rule, program)
        self._statement = encode(question(rule, mechanism, prop))

    @cached_property
    def runs(self) -> Runs:
        return Runs(self._statement, self._hints)

    @cached_property
    def flags(self) -> Flags:
        return Flags(self.runs)

    def sealed(self) -> Certificate:
        return sealed("proof", self._statement, self._hints, self.runs.proof.evidence())

    def with_spare_fit(self, balances: Sequence[Balance]) -> "Attempt":
        """For a program that searches for a resistant hyperplane: the same, and a call that has it.

        That such a search succeeds is a pigeonhole. Nothing but the proof uses the call's results.
        """
        program, x = self.program, ((),) * len(self.x) if is_flat(self.program) else self.x
        if not program.fault.terms or (fit := as_grh(balances, x)) is None:
            return self
        reports = tuple(terms.Linear.variable(str(i)) for i in range(program.n))
        longer = replace(program, steps=(*program.steps, Call(fit, reports)))
        return Attempt(self.rule, longer, self.prop, spare=True)

    def rule_out_faults(self, balances: Sequence[Balance] = ()) -> None:
        for k, run in enumerate(self.runs.both):
            if run.fault == FALSE:
                continue
            if self._spare:
                fit = self.runs.f.roles[k]["b"]
                plane = [*run.plane[: len(run.plane) - len(fit)], *fit]
                known = Thresholds(self.runs, self.flags, run.letter, plane, balances)
                known.know(self._as_counts(run, known, balances))
            else:
                known = Thresholds(self.runs, self.flags, run.letter, self._last(run), balances)
                known.know_output()
            known.derive([], -run.fault)

    def _last(self, run: Run) -> list[Linear]:
        """The last hyperplane that a search tries before it fails, and so the one that cannot."""
        meanings = self.runs.f.meanings
        tested = [meanings.get(name) for name in self.runs.f.names(run.fault) if name]
        if len(tested) != 1 or not isinstance(fault := tested[0], Choice):
            return run.plane
        for node in fault.nodes:
            ends = [fault.nodes[j] for j in node[1:]] if isinstance(node, tuple) else []
            leaves = [leaf for leaf in ends if isinstance(leaf, list)]
            if len(fine := [leaf for leaf in leaves if not leaf[fault.place]]) == 1 < len(leaves):
                values = {
                    name: fine[0][meaning.place]
                    for name, meaning in meanings.items()
                    if isinstance(meaning, Choice) and meaning.fact == fault.fact
                }
                return [
                    combine((c, values.get(name, variable(name))) for name, c in form.items())
                    for form in run.plane
                ]
        return run.plane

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
