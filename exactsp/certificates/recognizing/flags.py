"""Sums of flags. A *flag* is a choice between two constants, so a sum of flags is a count."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction
from functools import cache

from exactsp.certificates.counting.runs import Choice, Runs
from exactsp.certificates.counting.tallies import Tally
from exactsp.kernel.formula import FALSE, TRUE, combine, constant, variable


class Flags:
    def __init__(self, runs: Runs) -> None:
        self.f, self.proof = runs.f, runs.proof
        self._flags: dict[str, tuple[Choice, list[Fraction]]] = {}
        for name, choice in self.f.meanings.items():
            if isinstance(choice, Choice) and all(v.keys() <= {""} for v in choice.values):
                constants = sorted({value.get("", Fraction(0)) for value in choice.values})
                if len(constants) == 2:
                    self._flags[name] = choice, constants
        self._exclude = cache(self.proof.exclude)

    def tally(self, atom: int) -> Tally | None:
        """What an inequality says, if it is about several flags and nothing else."""
        form = self.proof.form(atom)
        bound = form.pop("", Fraction(0))
        if len(form) < 2 or not form.keys() <= self._flags.keys():
            return None
        literals, shares, weights = [], [], []
        for name, c in form.items():
            choice, constants = self._flags[name]
            good, bad = constants if c > 0 else constants[::-1]
            literals.append(self._when(choice, good))
            shares.append(
                combine([(1 / (bad - good), constant(bad)), (1 / (good - bad), variable(name))])
            )
            weights.append(c * (bad - good))
            bound += c * bad
        unit = min(weights)
        return Tally(literals, shares, [w / unit for w in weights], bound / unit, atom < 0)

    def _when(self, choice: Choice, value: Fraction) -> int:
        """The literal that says that a flag takes this value."""
        f, met = self.f, list[int]()
        for node in choice.nodes:
            if isinstance(node, list):
                met.append(TRUE if node[choice.place].get("", 0) == value else FALSE)
            else:
                test, yes, no = node
                met.append(f.any([f.all([test, met[yes]]), f.all([-test, met[no]])]))
        return met[-1]

    def establish(self, tally: Tally) -> None:
        """Derive what a tally needs of its shares."""
        for literal, share in zip(tally.literals, tally.shares, strict=True):
            if facts := tuple(self._flags[name][0].fact for name in share if name):
                self._exclude((self.f.lt(constant(1), share),), facts)
                self._exclude((-literal, self.f.lt({}, share)), facts)

    def owners(self, literals: Sequence[int]) -> list[int]:
        """For each literal, the agent whom it mentions most, beyond what the others do."""
        reads = [self.f.reads(self.f.names(literal)) for literal in literals]
        total: Counter[int] = Counter()
        for each in reads:
            total.update(each)
        return [
            max(sorted(each), key=lambda i: each[i] * len(reads) - total[i], default=-1)
            for each in reads
        ]
