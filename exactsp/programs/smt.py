"""Formulas as SMT-LIB text, and z3's answers to them."""

import math
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, Literal

from exactsp.core.numbers import show
from exactsp.programs.terms import Condition, Formula, Linear

Model = dict[str, Fraction]


class _Writer:
    """With `native`, counts use z3's own cardinality constraints, which it decides far faster."""

    def __init__(self, native: bool) -> None:
        self.native, self.is_polynomial = native, False
        self.variables: dict[str, None] = {}
        self._written: dict[Formula, str] = {}

    def term(self, term: Linear) -> str:
        self.variables.update(dict.fromkeys(term.terms))
        parts = [name if c == 1 else f"(* {numeral(c)} {name})" for name, c in term.terms.items()]
        return parts[0] if len(parts) == 1 else f"(+ {' '.join(parts)})"

    def formula(self, f: Condition) -> str:
        if isinstance(f, bool):
            return str(f).lower()
        if f not in self._written:
            self._written[f] = self._compound(f)
        return self._written[f]

    def _compound(self, f: Formula) -> str:
        if f.operator in ("<", "<=", "=="):
            relation, term = f.operator.replace("==", "="), f.parts[0]
            return f"({relation} {self.term(term)} {numeral(-term.constant)})"
        if f.operator == "product":
            self.is_polynomial = True
            terms = [
                f"(+ {self.term(t)} {numeral(t.constant)})" if t.terms else numeral(t.constant)
                for t in f.parts
            ]
            return "(= {} (* {} {}))".format(*terms)
        parts = list(map(self.formula, f.parts))
        if f.operator != "at-least":
            return f"({f.operator} {' '.join(parts)})"
        if self.native:
            return f"((_ at-least {f.k}) {' '.join(parts)})"
        return f"(>= (+ {' '.join(f'(ite {part} 1.0 0.0)' for part in parts)}) {f.k}.0)"

    def script(self, f: Condition) -> list[str]:
        parts = f.parts if isinstance(f, Formula) and f.operator == "and" else (f,)
        # "At most one liar" nests one level deeper for each agent, and a trace for each fork.
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(max(limit, 8 * len(parts) + 4000))
        try:
            assertions = [f"(assert {self.formula(part)})" for part in parts]
        finally:
            sys.setrecursionlimit(limit)
        return [*(f"(declare-fun {name} () Real)" for name in self.variables), *assertions]


def numeral(value: Fraction | int) -> str:
    text = f"{show(abs(value.numerator))}.0"
    text = text if value.denominator == 1 else f"(/ {text} {show(value.denominator)}.0)"
    return f"(- {text})" if value < 0 else text


def smtlib(f: Condition, comments: Iterable[str]) -> str:
    """A standard script in linear real arithmetic."""
    header = [f"; {comment.encode('ascii', 'backslashreplace').decode()}" for comment in comments]
    return "\n".join([*header, "(set-logic QF_LRA)", *_Writer(False).script(f), "(check-sat)\n"])


def satisfy(
    f: Condition, wanted: Sequence[str], seconds: float, effort: int = 0
) -> Model | Literal["unsat", "unknown"]:
    """Values of the wanted variables in some solution. A nonzero `effort` caps z3's steps.

    With products a value may be irrational, and is then rounded.
    """
    import z3

    if f is False:
        return "unsat"
    script = "\n".join((writer := _Writer(True)).script(f))
    answer, deadline = z3.unknown, time.monotonic() + seconds
    for solver, allowed in _attempts(writer.is_polynomial, bool(effort)):
        milliseconds = int(1000 * min(allowed, deadline - time.monotonic()))
        solver.set("timeout", max(1, milliseconds), "rlimit", effort)
        solver.from_string(script)
        if (answer := solver.check()) != z3.unknown or time.monotonic() > deadline:
            break
    if answer != z3.sat:
        return "unsat" if answer == z3.unsat else "unknown"
    model = solver.model()
    values = {name: model.eval(z3.Real(name), True) for name in wanted}
    return {
        name: (value.approx(12) if z3.is_algebraic_value(value) else value).as_fraction()
        for name, value in values.items()
    }


def _attempts(polynomial: bool, brief: bool) -> Iterator[tuple[Any, float]]:
    """Solvers to try in turn, each with its seconds.

    Of z3's two for polynomials the first is mostly far quicker, but not among many branches.
    """
    import z3

    if not polynomial:
        solver = z3.SimpleSolver()
        solver.set("arith.solver", 2)  # the plain simplex, over twice as fast on nested medians
        yield solver, math.inf
        return
    expand = z3.With("simplify", som=True)
    cylindrical = z3.Then(
        "simplify", "propagate-values", "solve-eqs", expand, "card2bv", "qfnra-nlsat"
    )
    for seconds in [0.25] if brief else (4.0**k for k in range(12)):
        yield cylindrical.solver(), seconds
        yield z3.SimpleSolver(), seconds / 2
