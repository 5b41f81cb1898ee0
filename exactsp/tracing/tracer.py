"""Turning a Python function into a program, by running it once for each path through it."""

import builtins
import contextlib
import signal
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from random import Random
from typing import Any

from exactsp.core.errors import MechanismError
from exactsp.programs.program import Diagram, Program
from exactsp.programs.terms import Linear
from exactsp.tracing.inspection import Inspection
from exactsp.tracing.recorder import Recorder, Untraceable
from exactsp.tracing.traced import Traced, as_fraction, can_select, recorder_of, select, term_of

MAX_PATHS = 6000

#: From reports to coefficients. It raises MechanismError where it has no output.
Function = Callable[[Sequence[Any]], Sequence[Any]]
#: A profile in which None marks the reports that vary.
Template = Sequence[Fraction | None]


@dataclass
class _Node:
    """A fork with its two branches, or the end of a path; a path that raised has no output."""

    fork: tuple[Linear, str] | None = None
    branches: dict[bool, "_Node"] = field(default_factory=dict)
    output: list[Linear] | None = None


def trace_builtin(function: Function, template: Template) -> Program:
    """The program of one of our own rules, none of which forks."""
    recorder = Recorder(len(template))
    output = function(_reports(recorder, template))
    assert not recorder.forks
    return recorder.program(list(map(term_of, output)), Linear.of(0))


def trace(function: Function, source: object, template: Template, seconds: float) -> Program:
    """The program of a user's function, whose code and data are reached from `source`.

    This raises Untraceable unless the program is the function. It patches builtins and sets an
    alarm, so it belongs in a child process.
    """
    before = Inspection(source)
    recorder = Recorder(len(template))
    root, samples = _Node(), _random_profiles(len(template))
    pending: list[list[bool]] = [[]]
    ends: list[list[Linear] | None] = []

    def fill(sample: Sequence[Fraction]) -> list[Fraction]:
        return [v if fixed is None else fixed for fixed, v in zip(template, sample, strict=True)]

    with _alarm(recorder, seconds):
        before.require_pure()
        for _ in range(MAX_PATHS):
            answers = pending.pop()
            output = _run(function, recorder, template, answers)
            ends.append(output)
            before.require_unchanged()
            _graft(root, recorder, output, len(answers))
            given = [answer for _, _, answer in recorder.forks]
            pending += [[*given[:k], True] for k in range(len(answers), len(given))]
            samples.append(recorder.sample())
            if not pending:
                break
        else:
            raise Untraceable(f"{recorder.line} forks into more than {MAX_PATHS:,} paths")
        if all(end is None for end in ends):
            function(fill(samples[0]))  # a plain mistake is reported as one
            raise Untraceable("the function raises on traced reports alone")
        program = _merge(recorder, root, ends)
        for y in map(fill, samples):
            actual = None
            with contextlib.suppress(MechanismError):
                actual = tuple(function(y))
            if actual != program.run(y):
                raise Untraceable("the function does not do what its trace does")
        before.require_unchanged()
    if recorder.failure:
        raise recorder.failure
    return program


def _reports(recorder: Recorder, template: Template) -> tuple[Any, ...]:
    return tuple(
        Traced(recorder, Linear.variable(str(i))) if fixed is None else fixed
        for i, fixed in enumerate(template)
    )


def _random_profiles(n: int) -> list[tuple[Fraction, ...]]:
    random = Random(0)
    return [
        tuple(Fraction(random.randint(-spread, spread), divisor) for _ in range(n))
        for spread, divisor in [(99, 1), (1, 1), (2, 1), (5, 2), (10**12, 7)] * 4
    ]


def _run(
    function: Function, recorder: Recorder, template: Template, answers: list[bool]
) -> list[Linear] | None:
    recorder.begin(answers)
    output = None
    with _without_forks(), contextlib.suppress(MechanismError):
        output = list(map(term_of, function(_reports(recorder, template))))
    if recorder.failure:
        raise recorder.failure
    return output


def _graft(node: _Node, recorder: Recorder, output: list[Linear] | None, replayed: int) -> None:
    """Add the path just run to the tree. Its first forks must be those of earlier runs."""
    erratic = Untraceable(f"{recorder.line} branches differently from one run to the next")
    if len(recorder.forks) < replayed:
        raise erratic
    for test, relation, answer in recorder.forks:
        node.fork = node.fork or (test, relation)
        if (node.fork[0].key, node.fork[1]) != (test.key, relation):
            raise erratic
        node = node.branches.setdefault(answer, _Node())
    node.output = output


def _merge(recorder: Recorder, root: _Node, ends: list[list[Linear] | None]) -> Program:
    """One `Cases` step for the whole tree. If some path raised, a last result flags it."""
    diagram, faulty = Diagram(), int(any(end is None for end in ends))
    size = max(len(end or ()) for end in ends)

    def add(node: _Node) -> int:
        if node.fork:
            return diagram.fork(*node.fork, add(node.branches[True]), add(node.branches[False]))
        flag = [Linear.of(int(node.output is None))] * faulty
        return diagram.leaf((node.output or [Linear.of(0)] * size) + flag)

    results = recorder.record(diagram.step(add(root)))
    return recorder.program(results[:size], results[size] if faulty else Linear.of(0))


@contextlib.contextmanager
def _alarm(recorder: Recorder, seconds: float) -> Iterator[None]:
    if not hasattr(signal, "setitimer"):
        yield
        return
    previous = signal.signal(
        signal.SIGALRM, lambda *_: recorder.abort(f"was still running after {seconds:.3g} s")
    )
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@contextlib.contextmanager
def _without_forks() -> Iterator[None]:
    """Make `sorted`, `min` and `max` of reports single steps, and let `Fraction` take reports."""
    plain_sorted = sorted
    plain_new = Fraction.__dict__["__new__"]

    def traced_sorted(values: Any, /, *, key: Any = None, reverse: bool = False) -> list[Any]:
        listed = list(values)
        if key is not None or not can_select(listed):
            return plain_sorted(listed, key=key, reverse=reverse)
        ordered = [select(listed, k) for k in range(1, len(listed) + 1)]
        return ordered[::-1] if reverse else ordered

    def extreme(plain: Any, largest: bool) -> Any:
        def traced(*arguments: Any, **options: Any) -> Any:
            if len(arguments) == 1:
                arguments = (list(arguments[0]),)
            listed = arguments[0] if len(arguments) == 1 else arguments
            if options.get("key") is not None or not can_select(listed):
                return plain(*arguments, **options)
            return select(listed, len(listed) if largest else 1)

        return traced

    def traced_new(cls: type, numerator: Any = 0, denominator: Any = None, **options: Any) -> Any:
        if type(numerator) is Traced and denominator is None:
            return as_fraction(numerator)
        if recorder := recorder_of((numerator, denominator)):
            if not all(type(v) in (Traced, int, Fraction) for v in (numerator, denominator)):
                recorder.abort("makes a Fraction of a report and something that is not rational")
            return as_fraction(numerator) / as_fraction(denominator)
        return plain_new.__func__(cls, numerator, denominator, **options)

    patches = {
        "sorted": traced_sorted,
        "min": extreme(min, largest=False),
        "max": extreme(max, largest=True),
        "print": lambda *_, **__: None,  # showing a report would end the trace
    }
    originals = {name: vars(builtins)[name] for name in patches}
    vars(builtins).update(patches)
    type.__setattr__(Fraction, "__new__", staticmethod(traced_new))
    try:
        yield
    finally:
        vars(builtins).update(originals)
        type.__setattr__(Fraction, "__new__", plain_new)
