"""State that outlasts a call. A function may keep some, provided that no answer depends on it.

State that is kept by hand can be put back, so the function is traced from every such state that it
can get into. A `functools` cache cannot be put back. So the function is traced with it empty, and
then full. That covers every mixture of the two, provided that no entry is ever lost, that all runs
fill each alike and with no other effect, and that none is changed later unless it is the only one.
"""

from collections import defaultdict
from collections.abc import Iterator
from math import inf
from typing import Any, NoReturn

from exactsp.tracing.refusals import Untraceable
from exactsp.tracing.state import places
from exactsp.tracing.state.imports import loaded_inventory
from exactsp.tracing.state.inventory import Inventory, Where, cached

_MOST_STATES = 8


class Memory:
    """With `steady`, what a call leaves behind may not depend on the reports.

    That is for a trace of only some profiles, as in an audit, which cannot see what others leave.
    """

    def __init__(self, root: object, steady: bool = False) -> None:
        self.root, self._steady = root, steady
        self.inventory = loaded_inventory(root)
        self.states = [self.inventory]
        #: The state that the latest run started from.
        self._current = self.inventory
        #: Whether runs start from where the last one ended, with their caches full.
        self._running_on = False
        #: The latest place that changed.
        self._changed = Where()
        #: A digest of each cached result, by cache and key.
        self._results: dict[Any, str] = {}
        #: What the first run from each state left behind.
        self._left: dict[str, Any] = {}
        #: The keys that runs have filled in each cache, and whether any run then changed an entry.
        self._filled: dict[int, set[Any]] = defaultdict(set)
        self._altered = False
        for cache, _ in self.inventory.caches:
            self._results |= {(id(cache), k): Inventory(v).digest for k, v in cached(cache).items()}

    def histories(self) -> Iterator[None]:
        """Set up each past that the function may have."""
        self._left.clear()
        for state in self.states:  # the list grows as runs end in new states
            self._current = state
            yield
        self.forget()
        if self._results:
            if self.states[1:]:  # which of these can meet which entries is not known
                self.refuse()
            self._running_on = True
            yield from (None, None)
            self.forget()

    def prepare(self) -> None:
        if self._running_on:
            return
        for where, place, held in self._current.places:
            if place.write and not where.cached and not places.same(held, place.read()):
                place.write(held)
        for cache, _ in self._current.caches:
            cache.cache_clear()

    def forget(self) -> None:
        """Leave all as it was found, so that no traced report outlives the trace."""
        self._current, self._running_on = self.inventory, False
        self.prepare()

    def review(self, made: dict[int, str]) -> None:
        """Look at what a traced run has left behind. `made` is its `Run.cached`."""
        changed = [c for c in self._current.changes() if self._running_on or not c[0].cached]
        entries = self._entries(made)
        now = Inventory(self.root) if changed or self._running_on else self._current
        self._changed = now.leak or (changed[0][0] if changed else self._changed)
        if (
            now.leak
            or now.objection
            or now.unloaded
            or not all(place.write for _, place in changed)
        ):
            self.refuse()
        if self._running_on:
            self._current = now
            if any(where.cached for where, _ in changed) or now.digest != self.inventory.digest:
                self.refuse()
            return
        if all(now.digest != state.digest for state in self.states):
            self.states.append(now)
        left = now.digest, entries
        unsteady = self._left.setdefault(self._current.digest, left) != left
        if len(self.states) > _MOST_STATES or (self._steady and unsteady):
            self.refuse()

    def _entries(self, made: dict[int, str]) -> set[Any]:
        """Those of all caches. Every run must fill an entry alike, though 1 and 1.0 are one key."""
        found = set()
        for cache, where in () if self._running_on else self._current.caches:
            held, usage = cached(cache), cache.cache_info()
            self._filled[id(cache)].update(held)
            if max(usage.misses, len(self._filled[id(cache)])) > (usage.maxsize or inf):
                flaw = "whose cache is too small to keep its entries; use functools.cache"
                raise Untraceable(f"{where.line} uses {where.name}, {flaw}")
            for key, value in held.items():
                found.add(entry := (id(cache), key))
                self._changed, digest = where, Inventory(value).digest
                self._altered |= made.get(id(value), digest) != digest
                unlike = self._results.setdefault(entry, digest) != digest
                if unlike or (self._altered and sum(map(len, self._filled.values())) > 1):
                    self.refuse()
        return found

    def refuse(self) -> NoReturn:
        raise Untraceable(
            f"{self._changed.line} keeps state in {self._changed.name} from call to call; "
            "keep only what depends on x alone, with functools.cache"
        )
