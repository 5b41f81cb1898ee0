"""What a call does, by the kind of its callee; and the way in to the source route."""

import collections
import contextlib
import itertools
import operator
import statistics
import types
from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from typing import Any

from exactsp.core.statements import is_marked
from exactsp.programs.terms import Linear
from exactsp.tracing.refusals import Stuck, Unlisted
from exactsp.tracing.source.access import (
    attribute,
    by_key,
    can_construct,
    construct,
    fill_dataclass,
)
from exactsp.tracing.source.conditions import Condition, first_of
from exactsp.tracing.source.evaluator import Frame
from exactsp.tracing.source.iteration import Stream, pulled, users_method
from exactsp.tracing.source.machine import DICTS, UNMET, Ended, Machine, is_array, numpy
from exactsp.tracing.source.merging import MISSING, Choice, Either, Typed, is_record, join, solid
from exactsp.tracing.source.models import MODELS, prelude
from exactsp.tracing.source.native import (
    BOUND,
    UNBOUND_METHODS,
    Closure,
    compact,
    exported,
    is_symbolic,
    native,
    on_reports,
    parts,
)
from exactsp.tracing.source.operators import relation
from exactsp.tracing.source.syntax import definition
from exactsp.tracing.state.inventory import Inventory, is_generated
from exactsp.tracing.values.run import Run
from exactsp.tracing.values.traced import is_number, term_of

_MOST_DEPTH = 200
#: Library functions whose own source is in the subset.
_READ = statistics.median, statistics.median_low, statistics.median_high, statistics.quantiles
#: Their classes and compiled functions do nothing with an iterator but draw on it.
_DRAWING = "itertools", "collections", "numpy"


def _is_for(method: Any, kind: type) -> bool:
    """Whether the model of a method covers this type of receiver."""
    owner = method.__objclass__
    others = {dict: DICTS[1], getattr(numpy(), "ndarray", None): Typed}
    return (
        is_record(kind) if owner is tuple else owner in (object, kind) or others.get(owner) is kind
    )


class Evaluator(Machine):
    def __init__(self, run: Run, inventory: Inventory) -> None:
        super().__init__(run, inventory)
        self._depth = 0
        for name in ("iterators", "output", "sorting", *["arrays"] * bool(numpy())):
            import_module(f"{__package__}.models.{name}")
        run.evaluate, run.judge = self._answer, self._judge

    def _answer(
        self, function: Any, arguments: Sequence[Any], check: Callable[[Any], Any]
    ) -> list[Any]:
        """Call a user's function. `check` makes a list of numbers from its answer, or raises."""
        for part in parts(self, arguments[:-1]):
            self.own(part, changeable=False)

        def checked(answer: Any) -> Any:
            if id(answer) in self.instances:
                answer = attribute(self, answer, "coefficients")
            if type(answer) in (list, tuple):
                return on_reports(
                    self, lambda *values: tuple(check(values)), *compact(self, answer)
                )
            return on_reports(self, lambda value: tuple(check(value)), answer)

        try:
            return list(map(solid, self.each(self.call(function, *arguments), checked)))
        except Exception:
            self.run.refuse("does something in a way that the subset lacks; write it more plainly")

    def _judge(self, call: Any, bounds: Sequence[Any], check: Any, is_ratio: bool) -> list[Any]:
        """Call a user's statement. The answer is as in `engines.check.cases.Case`."""
        outputs, self.asserted = [0] * (1 + is_ratio), [] if is_ratio else self.own([0])
        try:
            for low, value, high in bounds:
                for pair in ((low, value), (value, high)):
                    self.assume(relation(self, operator.le, *pair)[0])
            outputs = self._answer(call, (), partial(self._unrounded, check))
            outputs += map(solid, self.asserted)
        except Ended:
            with contextlib.suppress(Ended):
                self.fault()  # wherever no assumption is false
        met = Choice(self, [self._exits_to(UNMET), True])
        return [solid(join(met, [0, value])) for value in (1, *outputs)]

    def _unrounded(self, check: Any, answer: Any) -> Any:
        for number in filter(is_number, answer if type(answer) is tuple else ()):
            term_of(self.run, number)  # which refuses a float that was rounded
        return check(answer)

    def _exits_to(self, target: object) -> Condition:
        taken = [end.condition for end in self.exits]
        return first_of(taken, [end.target is target for end in self.exits], False)

    def fault_term(self) -> Linear:
        """1 where the function raises, and 0 elsewhere."""
        return self.flag(self._exits_to(None))

    def call(self, callee: Any, /, *arguments: Any, **options: Any) -> Any:
        kind = type(callee)
        if id(callee) in MODELS:
            return self._model(callee, arguments, options)
        if kind is Either:
            return self.each(callee, lambda option: self.call(option, *arguments, **options), True)
        if kind is Closure or (kind is types.FunctionType and self._reads(callee)):
            return self._enter(callee, arguments, options)
        if is_marked(callee):
            return self.call(callee.__wrapped__, *arguments, **options)
        if kind is partial:
            return self.call(callee.func, *callee.args, *arguments, **callee.keywords | options)
        if unbound := self._unbound(callee):
            return self.call(*unbound, *arguments, **options)
        if is_generated(callee) and callee.__name__ == "__init__":
            return fill_dataclass(self, callee, *arguments, **options)
        if (
            getattr(callee, "__globals__", None) is vars(collections)
            and callee.__name__ == "_replace"
            and is_record(type(arguments[0]))
        ):
            return self.attempt(callee, *arguments, **options)  # a named tuple's, which only moves
        if kind in (operator.itemgetter, operator.attrgetter) and not options:
            return self._get(callee, *arguments)
        if issubclass(kind, type) and can_construct(self, callee):
            return construct(self, callee, *arguments, **options)
        if kind.__module__.startswith("exactsp.mechanisms") and len(arguments) == 2:
            return on_reports(self, callee, *arguments, **options)
        if getattr(callee, "__module__", None) in _DRAWING and kind is not types.FunctionType:
            arguments = tuple(map(self._native_iterator, arguments))
        return native(self, callee, *arguments, **options)

    def _unbound(self, callee: Any) -> tuple[Any, ...]:
        """For a method that we can follow: its function, and the receiver if that takes one."""
        if method := users_method(self, callee, "__call__"):
            return method, callee
        if type(callee) not in BOUND:
            return ()
        kind = type(holder := callee.__self__)
        if type(callee) is types.MethodType:
            return callee.__func__, holder
        if holder is itertools.chain:
            return (prelude.from_iterable,)
        known = kind in (list, str, *DICTS) or is_record(kind) or is_array(holder)
        method = getattr(getattr(callee, "__objclass__", kind), callee.__name__, None)
        return (
            (method, holder)
            if id(method) in MODELS and (known or id(holder) in self.instances)
            else ()
        )

    def _model(self, callee: Any, arguments: Sequence[Any], options: dict[str, Any]) -> Any:
        if arguments and type(first := arguments[0]) is Either and not first.numeric:
            return self.each(first, lambda v: self.call(callee, v, *arguments[1:], **options))
        if type(callee) in UNBOUND_METHODS and not (arguments and _is_for(callee, type(first))):
            return native(self, callee, *arguments, **options)
        try:
            return MODELS[id(callee)][1](self, callee, *arguments, **options)
        except Exception:
            named = f" with {', '.join(options)}=" if options else ""
            self.run.refuse(
                f"calls {callee.__name__}{named} in a way that the subset lacks; simplify the call",
                Unlisted,
            )

    def _reads(self, function: types.FunctionType) -> bool:
        ours = function.__globals__ is vars(prelude) or function in _READ
        return ours or self.inventory.is_users(function)

    def _enter(self, callee: Any, arguments: Sequence[Any], options: dict[str, Any]) -> Any:
        if type(callee) is not Closure:
            if isinstance(node := definition(callee, callee.__code__), str):
                if is_symbolic(self, (arguments, options)) or not self._depth:
                    self.run.failure = self.run.failure or Stuck(node)
                    raise self.run.failure
                return native(self, callee, *arguments, **options)
            frame = Frame(self, callee, self.inventory.is_users(callee))
            callee = frame.closure(node, callee.__defaults__, callee.__kwdefaults__)
        if self._depth >= _MOST_DEPTH:
            self.run.refuse("has a recursion that the reports could keep going; use a loop")
        self._depth += 1
        try:
            return callee.enter(arguments, options)
        finally:
            self._depth -= 1

    def _get(self, getter: Any, holder: Any) -> Any:
        """`itemgetter` and `attrgetter`."""
        found = []
        for key in getter.__reduce__()[1]:
            if type(getter) is operator.itemgetter:
                found.append(by_key(self, "__getitem__", holder, key))
            else:
                found.append(holder)
                for name in key.split("."):
                    found[-1] = self.call(getattr, found[-1], name)
        return tuple(found) if found[1:] else found[0]

    def _native_iterator(self, value: Any) -> Any:
        if type(value) is not Stream:
            return value
        items = pulled(self, value)
        return iter(partial(exported, self, partial(next, items, MISSING)), MISSING)
