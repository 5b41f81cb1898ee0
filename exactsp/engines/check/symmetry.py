"""Variables that a program treats alike, which a search may therefore take to be in order.

If exchanging y[0] and y[1] changes no output, and nor does exchanging y[1] and y[2], then no
reordering of the three does. So a counterexample, if there is one, has y[0] <= y[1] <= y[2].
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from exactsp.programs.program import Encoding, Kth, Product, Program
from exactsp.programs.smt import satisfy
from exactsp.programs.terms import Condition, Linear, all_of, differ
from exactsp.tracing.values.ledger import Ledger

#: z3's steps for showing that an exchange changes nothing.
_EFFORT = 200_000


def ordering(program: Program, run: Encoding, places: Iterable[int], seconds: float) -> Condition:
    """That order, for an encoding of the program; and each k-th smallest value that it settles."""
    rising, y = set(exchangeable(program, places, seconds)), run.values
    facts = [y[str(i)] <= y[str(i + 1)] for i in sorted(rising)]
    plain = {Linear.variable(str(i)).key: i for i in range(program.n)}
    for names, step in program.named_steps():
        if isinstance(step, Kth) and all(term.key in plain for term in step.inputs):
            among = sorted(plain[term.key] for term in step.inputs)
            if rising.issuperset(range(among[0], among[-1])):
                facts.append(y[names[0]] == y[str(among[step.k - 1])])
    return all_of(facts)


def exchangeable(program: Program, places: Iterable[int], seconds: float) -> list[int]:
    """Those places i at which variables i and i + 1 can be exchanged, whatever the values.

    The program is run both ways in one ledger, where equal steps are shared. z3 must then find
    the outputs equal, knowing of a product only that equal factors give the same one.
    """
    ledger, found = Ledger(program.n, polynomial=True), []
    names = list(map(str, range(program.n)))
    plain = _rerun(program, ledger, names)
    for i in places:
        other = _rerun(program, ledger, [*names[:i], names[i + 1], names[i], *names[i + 2 :]])
        gaps = [a - b for a, b in zip(plain, other, strict=True)]
        variables = [Linear.variable(f"y{name}") for name in names]
        run = ledger.program(gaps, Linear.of(0)).encode(variables, "t", products=False)
        unequal = differ(run.output, [Linear.of(0)] * len(gaps))
        if satisfy(run.conditions & unequal, [], seconds, _EFFORT) == "unsat":
            found.append(i)
    return found


def _rerun(program: Program, ledger: Ledger, order: Sequence[str]) -> list[Linear]:
    """The fault and the outputs, on the variables in this order."""
    values = {str(i): ledger.variable(name) for i, name in enumerate(order)}

    def value(term: Linear) -> Linear:
        return ledger.own(term.substituted(values))

    for names, step in program.named_steps():
        inputs, sign = list(map(value, step.inputs)), 1
        for k, term in enumerate(inputs if isinstance(step, Product) else ()):
            if term.terms and ledger.form(term)[1]:  # so that (a - b)^2 is (b - a)^2
                inputs[k], sign = ledger.own(term * -1), -sign
        if isinstance(step, Kth) or (isinstance(step, Product) and not step.divides):
            inputs.sort(key=lambda term: term.key)
        results = ledger.record(replace(step, inputs=tuple(inputs)))
        values.update(zip(names, (result * sign for result in results), strict=True))
    return list(map(value, (program.fault, *program.output)))
