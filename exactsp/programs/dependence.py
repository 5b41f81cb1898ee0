"""Whose reports each value of a program depends on."""

from collections.abc import Iterable

from exactsp.programs.program import Cases, Leaf, Program
from exactsp.programs.terms import Linear


class Dependence:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._agents = {str(i): {i} for i in range(program.n)}
        for names, step in program.named_steps():
            self._agents.update(dict.fromkeys(names, self.agents(step.inputs)))

    def agents(self, terms: Iterable[Linear]) -> set[int]:
        return {i for term in terms for name in term.terms for i in self._agents[name]}

    def only_chooses(self, among: Iterable[str]) -> bool:
        """Whether the output is always one of some fixed terms in these values."""
        wanted, known = {name for term in self._program.output for name in term.terms}, set(among)
        for names, step in reversed(list(self._program.named_steps())):
            if isinstance(step, Cases) and (wanted - known).intersection(names):
                leaves = (j for node in step.nodes if isinstance(node, Leaf) for j in node.results)
                wanted = wanted.difference(names).union(*(step.inputs[j].terms for j in leaves))
        return wanted <= known

    def entries(self) -> list[str]:
        """For each agent, the one value of her own that meets those of others, or else her report.

        A report that is clipped before anything else is done to it enters as the clipped value.
        """
        program = self._program
        meeting = [step.inputs for step in program.steps if len(self.agents(step.inputs)) > 1]
        terms = [*program.output, program.fault, *(term for inputs in meeting for term in inputs)]
        own: list[set[str]] = [set() for _ in range(program.n)]
        for name in {name for term in terms for name in term.terms}:
            if len(agents := self._agents[name]) == 1:
                own[min(agents)].add(name)
        return [names.pop() if len(names) == 1 else str(i) for i, names in enumerate(own)]
