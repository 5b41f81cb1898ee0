"""A proof under way about one program, and its first part: that there is always an output."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from exactsp.certificates.counting.runs import Choice, Run, Runs
from exactsp.certificates.counting.tallies import clash, counted
from exactsp.certificates.proof_steps import NoProofError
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
from exactsp.programs.dependence import Dependence
from exactsp.programs.program import Call, Program


class Attempt:
    """`entries` names the value of the program that stands for each agent's report."""

    def __init__(
        self, rule: Rule, program: Program, prop: Property, entries: Sequence[str] = ()
    ) -> None:
        self.rule, self.program, self.prop, self.x = rule, program, prop, rule.x
        self.reports = [str(i) for i in range(program.n)]
        self.entries, self._spare = list(entries) or self.reports, False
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
        searches = program.fault.terms and Dependence(program).only_chooses(self.entries)
        if not searches or (fit := as_grh(balances, x)) is None:
            return self
        call = Call(fit, tuple(map(terms.Linear.variable, self.entries)))
        longer = replace(program, steps=(*program.steps, call))
        attempt = Attempt(self.rule, longer, self.prop, self.entries)
        attempt._spare = True
        return attempt

    def thresholds(self, run: Run, plane: list[Linear], balances: Sequence[Balance]) -> Thresholds:
        runs, n = self.runs, self.program.n
        forms = [
            variable(f"y{k}") if int(k) < n else runs.f.results[int(k) - n] for k in self.entries
        ]
        forms = forms if run is runs.old else list(map(runs.twin, forms))
        if any(len(form) != 1 or "" in form for form in forms):
            raise NoProofError
        return Thresholds(runs, self.flags, [name for (name,) in forms], plane, balances)

    def rule_out_faults(self, balances: Sequence[Balance] = ()) -> None:
        for k, run in enumerate(self.runs.both):
            if run.fault == FALSE:
                continue
            if self._spare:
                fit = self.runs.f.roles[k]["b"]
                plane = [*run.plane[: len(run.plane) - len(fit)], *fit]
                known = self.thresholds(run, plane, balances)
                known.know(self._as_counts(run, known, balances))
            else:
                known = self.thresholds(run, self._last(run), balances)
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
