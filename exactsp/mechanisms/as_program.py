"""Getting the program of any rule."""

from collections.abc import Iterator, Sequence

from exactsp.core.errors import MechanismError
from exactsp.mechanisms.base import Rule
from exactsp.processes.time_limit import last_answer
from exactsp.programs.program import Program
from exactsp.tracing.refusals import Untraceable
from exactsp.tracing.values.ledger import Ledger
from exactsp.tracing.values.run import Run
from exactsp.tracing.values.traced import Template, reports, term_of


def program_of(rule: Rule, seconds: float, template: Template | None = None) -> Program:
    """This raises Untraceable. Unless the rule is a built-in, call it in a child process."""
    template = template or [None] * len(rule.x)
    if rule.mechanism.is_builtin:
        run = Run(Ledger(len(template)))
        output = [term_of(run, value) for value in rule(reports(run, template))]
        assert not run.forks
        return run.ledger.program(output, run.ledger.constant(0))
    return _traced([rule], seconds, template)[0]


def programs_of(rules: Sequence[Rule], seconds: float) -> list[Program]:
    """The same for rules that one verdict compares."""
    if any(rule.mechanism.is_builtin for rule in rules):
        return [program_of(rule, seconds) for rule in rules]
    return _traced(rules, seconds, [None] * len(rules[0].x))


def _traced(rules: Sequence[Rule], seconds: float, template: Template) -> list[Program]:
    from exactsp.tracing.tracer import trace  # which built-ins need not load

    programs = trace(rules, [rule.mechanism for rule in rules], template, seconds)
    if all(fixed is None for fixed in template):
        for rule, program in zip(rules, programs, strict=True):
            vars(rule)["_program"] = program  # for a certificate; it goes when the child does
    return programs


def program_or_cause(rule: Rule, seconds: float = 20) -> Program | str:
    """The program, traced in a child process if need be, or the reason that there is none."""
    if rule.mechanism.is_builtin:
        return program_of(rule, seconds)
    if isinstance(kept := vars(rule).get("_program"), Program):
        return kept

    def attempt() -> Iterator[Program | str]:
        try:
            yield program_of(rule, seconds)
        except (Untraceable, MechanismError) as cause:
            yield str(cause)

    return last_answer(attempt, seconds + 1)[0] or "tracing did not finish"
