"""Running each arm of a branch from the same state, and joining what the arms did.

The state is the scopes, lists, dictionaries, arrays and objects that the evaluator made. Nothing
else may change. A `return`, `break`, `continue` or `raise` inside an arm is set aside as an *exit*,
with its condition and its state, until the construct that it leaves is over.
"""

import contextlib
import sys
import types
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn

from exactsp.programs.terms import Linear
from exactsp.tracing.source.conditions import (
    Condition,
    Facts,
    Steps,
    assuming,
    conditional,
    decided,
    first_of,
)
from exactsp.tracing.source.merging import MISSING, Choice, Either, filled, join, join_lists, split
from exactsp.tracing.state.inventory import Inventory
from exactsp.tracing.values.run import Run

UNBOUND = object()
#: The target of an exit at which an assumption is false.
UNMET = object()
DICTS = (dict, defaultdict)


class Ended(BaseException):
    """The arm under way goes no further: every way through it has become an exit."""


class Scope(dict[str, Any]):
    """The variables of one call or comprehension."""

    born: int


@dataclass(eq=False)
class _Snapshot:
    """The state at one time. It saves an object's contents just before they next change."""

    time: int
    saved: dict[int, tuple[Any, Any]]


@dataclass(eq=False)
class _End:
    value: Any
    state: _Snapshot | None
    facts: Facts
    #: For an exit: what it leaves, or None if it raises, and when it is taken if no earlier one is.
    target: object = None
    condition: Condition = True


def numpy() -> Any:
    """NumPy, if something has loaded it."""
    return sys.modules.get("numpy")


def is_array(value: Any) -> bool:
    return type(value) is getattr(numpy(), "ndarray", None)


def _slots(holder: Any) -> dict[str, Any]:
    members = (pair for base in type(holder).__mro__[::-1] for pair in vars(base).items())
    return {name: slot for name, slot in members if type(slot) is types.MemberDescriptorType}


def contents(holder: Any) -> Any:
    """A copy of what a list, an array or a dictionary holds, or of an object's attributes."""
    if type(holder) is list or is_array(holder):
        return holder.copy()
    if type(holder) in (Scope, *DICTS, set):
        return list(holder) if type(holder) is set else dict(holder)
    slots = {name: slot for name, slot in _slots(holder).items() if hasattr(holder, name)}
    own = object.__getattribute__(holder, "__dict__") if type(holder).__dictoffset__ else {}
    return own | {name: slot.__get__(holder) for name, slot in slots.items()}


def alike(old: Any, new: Any) -> bool:
    """Whether two such copies hold the very same objects."""
    if is_array(old):
        return bool((old.shape, old.dtype, old.tobytes()) == (new.shape, new.dtype, new.tobytes()))
    old, new = ([*v, *v.values()] if type(v) is dict else v for v in (old, new))
    return len(old) == len(new) and all(a is b for a, b in zip(old, new, strict=True))


class Machine(Steps):
    #: Calls a value. The evaluator provides it.
    call: Callable[..., Any]

    def __init__(self, run: Run, inventory: Inventory) -> None:
        super().__init__(run)
        self.inventory = inventory
        #: When each object that may change was made, by `id`; or None for one that may not.
        self.born: dict[int, int | None] = dict.fromkeys(inventory.reached)
        self._alive: list[Any] = []  # so that no `id` is used twice
        #: The instances of users' classes among them.
        self.instances: set[int] = set()
        #: Those that may not change for the moment.
        self._held: list[set[int]] = []
        #: How often each dictionary may have lost a key, which spoils its iterators.
        self.removals = Counter[int]()
        #: The time, and the birth of the oldest object written since this was last reset.
        self.clock = self.oldest = 0
        self._snapshots: list[_Snapshot] = []
        #: The arms under way, from the outside in, and what is known inside them.
        self._arms: list[tuple[Choice, int]] = []
        self._facts: Facts = {}
        #: For each arm that `note` was told of, a flag for where it is taken.
        self.arms_reached: dict[Hashable, Linear] = {}
        #: The exits that are pending, in order. Those that raise stay to the end.
        self.exits: list[_End] = []
        #: Whether the function that is running was called by an iterator such as `map`.
        self.in_iterator = False
        #: In a theorem: a list that holds 1 once an assertion has been reached, and 0 until then.
        self.asserted: list[Any] = []

    def own(self, holder: Any, changeable: bool = True) -> Any:
        """Note a new object; or that one must no longer change, since native code may keep it."""
        if not changeable or id(holder) not in self.born:
            self.born[id(holder)] = self.clock if changeable else None
            self._alive.append(holder)
        return holder

    def touch(self, holder: Any, before: Any = None) -> None:
        """Call this just before a change, or after it with the contents from before."""
        born = holder.born if type(holder) is Scope else self.born.get(id(holder))
        if born is None:
            self.run.refuse("changes an object that it did not make itself; change a copy")
        if any(id(holder) in held for held in self._held):
            self.run.refuse("changes an item that is still being sorted or added; use a copy")
        self.oldest, saved = min(self.oldest, born), None
        for snapshot in reversed(self._snapshots):
            if snapshot.time < born or id(holder) in snapshot.saved:
                break
            saved = saved or (holder, contents(holder) if before is None else before)
            snapshot.saved[id(holder)] = saved

    @contextlib.contextmanager
    def holding(self, held: set[int]) -> Iterator[None]:
        """Let no object change whose `id` is, or comes to be, in the set."""
        self._held.append(held)
        try:
            yield
        finally:
            self._held.pop()

    def write(self, holder: Any, held: Any) -> None:
        if alike(now := contents(holder), held):
            return
        self.touch(holder)
        if type(held) is not dict:
            holder[... if is_array(holder) else slice(None)] = held
        elif type(holder) in (Scope, *DICTS):
            holder.clear()
            holder.update(held)
        else:
            for name in now:
                object.__delattr__(holder, name)
            for name, value in held.items():
                object.__setattr__(holder, name, value)

    def _snapshot(self) -> _Snapshot:
        self._snapshots.append(_Snapshot(self.clock, {}))
        self.clock += 1
        return self._snapshots[-1]

    def guarded(self, since: int = 0) -> bool:
        """Whether another way through the function, left since that time, is yet to be joined."""
        return bool(self._snapshots) and self._snapshots[-1].time >= since

    def note(self, arm: Hashable) -> None:
        """Keep a flag for where an arm of the source is first reached, to try a real run there."""
        if self._arms and arm not in self.arms_reached:
            missed = [end.condition for end in self.exits]
            missed += [conditional(c.guard(i), False, True) for c, i in self._arms if not c.lazy]
            self.arms_reached[arm] = self.flag(first_of(missed, [False] * len(missed), True))

    def commit(self) -> None:
        """Fork the whole run, so that this arm is the one really taken, or else end it."""
        reached = all(choice.forked() == i for choice, i in self._arms)
        if not reached or any(decided(self.run, end.condition) for end in self.exits):
            raise Ended

    def branch(self, test: Condition, yes: Callable[[], Any], no: Callable[[], Any]) -> Any:
        if isinstance(test, bool):
            return yes() if test else no()
        return self._choose(Choice(self, [test, True]), [yes, no])

    def each(self, value: Any, work: Callable[[Any], Any], numbers: bool = False) -> Any:
        """Work on each option of an `Either`; with `numbers`, of a number that has only a few."""
        value = split(self, value) if numbers else value
        if type(value) is not Either or (value.numeric and not numbers):
            return work(value)
        arms = [partial(self.each, option, work, numbers) for option in value.options]
        return self._choose(value.choice, arms)

    def _choose(self, choice: Choice, arms: Sequence[Callable[[], Any]]) -> Any:
        self.run.check_time()
        start, facts, ends = self._snapshot(), self._facts, []
        rest: Facts | None = facts
        for i, arm in enumerate(arms):
            ends.append(MISSING)
            known = rest
            if not choice.lazy:
                known, rest = (assuming(rest, choice.tests[i], truth) for truth in (True, False))
            if known is None:
                continue
            for holder, held in list(start.saved.values()):
                self.write(holder, held)
            first, self._facts = len(self.exits), known
            self._arms.append((choice, i))
            if choice.exclusive and not choice.lazy and len(arms) == 2:
                self.note((self.run.line, i))
            with contextlib.suppress(Ended):
                ends[i] = _End(arm(), self._snapshot(), self._facts)
            self._arms.pop()
            for end in self.exits[first:]:
                end.condition = conditional(choice.guard(i), end.condition, False)
        self._snapshots.remove(start)
        return self._joined(choice, ends, facts)

    def exit(self, target: object, value: Any = None) -> NoReturn:
        self.exits.append(_End(value, self._snapshot(), self._facts, target))
        raise Ended

    def fault(self, error: Any = None) -> NoReturn:
        """The function raises here. The subset has no `try`, so that is the end of it."""
        if self.in_iterator and type(error) is type and issubclass(error, StopIteration):
            self.run.refuse("lets StopIteration end an iterator early; give next a default")
        self.exits.append(_End(None, None, self._facts))
        raise Ended

    def assume(self, condition: Condition) -> None:
        """Where the condition is false, the function ends with neither an answer nor a fault."""

        def unmet() -> NoReturn:
            self.exits.append(_End(None, None, self._facts, UNMET))
            raise Ended

        self.branch(condition, lambda: None, unmet)

    def attempt(self, real: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
        """An operation of Python's own. If it raises, so does the function."""
        try:
            return real(*arguments, **options)
        except (RecursionError, MemoryError):
            raise
        except (Exception, SystemExit) as error:
            self.fault(type(error))

    def until(self, target: object, work: Callable[[], Any]) -> Any:
        """Do some work that an exit may leave, and join all the ways in which it ends."""
        first, facts = len(self.exits), self._facts
        try:
            value = work()
        except Ended:
            value = MISSING
        ends, others = list[_End](), []
        for end in self.exits[first:]:
            if end.target is target:
                ends.append(end)
            else:
                earlier = [one.condition for one in ends]
                end.condition = first_of(earlier, [False] * len(ends), end.condition)
                others.append(end)
        self.exits[first:] = others
        if value is not MISSING:
            if not ends:
                return value
            ends.append(_End(value, self._snapshot(), self._facts))
        return self._joined(Choice(self, [end.condition for end in ends]), ends, facts)

    def _joined(self, choice: Choice, ends: Sequence[_End], facts: Facts) -> Any:
        if not (live := [end for end in ends if end is not MISSING]):
            raise Ended
        self._facts = facts if live[1:] else live[0].facts
        changed: dict[int, tuple[Any, Any]] = {}
        for end in live:
            assert end.state is not None
            self._snapshots.remove(end.state)
            changed |= end.state.saved
        ends = filled(ends)
        for key, (holder, _) in changed.items():
            now = holder, contents(holder)
            versions = [end.state.saved.get(key, now)[1] for end in ends if end.state]
            self.write(holder, _join_contents(choice, holder, versions))
        return join(choice, [end.value for end in ends])


def _join_contents(choice: Choice, holder: Any, versions: list[Any]) -> Any:
    first = versions[0]
    if all(alike(first, version) for version in versions):
        return first
    if type(holder) is list:
        return join_lists(choice, versions)
    if is_array(holder):
        if holder.dtype == object:
            return objects(join_lists(choice, [list(v.flat) for v in versions]), first.shape)
    elif type(holder) is Scope or all(alike([*first], [*version]) for version in versions):
        names = dict.fromkeys(name for version in versions for name in version)
        return {name: join(choice, [v.get(name, UNBOUND) for v in versions]) for name in names}
    return versions[choice.forked()]


def objects(entries: Iterable[Any], shape: Any = -1) -> Any:
    """A NumPy array that holds just these objects."""
    return numpy().fromiter(entries, dtype=object).reshape(shape).copy()
