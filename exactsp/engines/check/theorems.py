"""Deciding a theorem: no values may raise, and some must reach an assertion."""

from collections.abc import Iterator
from dataclasses import replace

from exactsp.core.results import Result, Verdict
from exactsp.engines.check.questions import Answer, Question
from exactsp.engines.check.shrinking import samples

#: The outputs of a theorem's program.
_ASSUMED, _ASSERTED = 0, 1


class Theorem(Question):
    def result(self, verdict: Verdict, reason: str = "") -> Result:
        words, scope = f"{self.statement.name} holds", self.statement.scope
        return Result(verdict=verdict, statement=words, scope=scope, reason=reason)

    def decide(self) -> Iterator[Answer]:
        for case in self.cases:
            run = self.encoded(case)
            self.rule_out(case, run.conditions & run.faulty)
        if not self._somewhere(_ASSERTED):
            if not self._somewhere(_ASSUMED):
                raise self.vacuous()
            by_paths = any(program.basis == "paths" for program in self.programs)
            raise self.vacuous("reaches no assertion" + " on a line of its own" * by_paths)
        yield from self.proved(self.result("proved"))

    def _somewhere(self, output: int) -> bool:
        """Whether some values make that output 1. A sample mostly does, which spares z3."""
        runs = (p.run(numbers) for numbers in samples(self.statement, 21) for p in self.programs)
        needed = (replace(p, output=(p.output[output],)).pruned() for p in self.programs)
        formulas = (program.encode(self.variables, "t") for program in needed)
        return any(run and run[output] for run in runs) or any(
            self.solve_as_it_is(run.conditions & (run.output[0] > 0)) is not None
            for run in formulas
        )
