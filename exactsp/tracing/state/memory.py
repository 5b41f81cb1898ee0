"""State that outlasts a call. A function may keep some, provided that no answer depends on it.

So it is traced from every state that it can get into, and must come out the same each time.
"""

from collections.abc import Iterator
from typing import Any, NoReturn

from exactsp.tracing.refusals import Untraceable
from exactsp.tracing.state import places
from exactsp.tracing.state.inventory import Inventory, Where, cached

_MOST_STATES = 8


class Memory:
    def __init__(self, root: object) -> None:
        self.root = root
        self.inventory = Inventory(root)
        if self.inventory.objection:
            raise Untraceable(self.inventory.objection)
        self._states = [self.inventory]
        #: The state that the latest run started from.
        self._current = self.inventory
        #: Whether runs start from where the last one ended, with their caches full.
        self._running_on = False
        #: The latest place that changed.
        self._changed = Where()
        #: A digest of each cached result, by cache and key.
        self._results: dict[Any, str] = {}
        self._compare_caches()

    def histories(self) -> Iterator[None]:
        """Set up each past that the function may have. The last is the first again."""
        for state in self._states:  # the list grows as runs end in new states
            self._current = state
            yield
        for state in [state for state in self._states if state.caches]:
            # A full cache cannot be put back, so it is left to fill.
            self._current, self._running_on, self._changed = state, True, state.caches[0][1]
            self.restore()
            yield from (None, None)
        self._current, self._running_on = self.inventory, False

    def prepare(self) -> None:
        if not self._running_on:
            self.restore()

    def restore(self) -> None:
        for where, place, held in self._current.places:
            if place.write and not where.cached and not places.same(held, place.read()):
                place.write(held)
        for cache, _ in self._current.caches:
            cache.cache_clear()

    def forget(self) -> None:
        """Leave all as it was found, so that no traced report outlives the trace."""
        self._current = self.inventory
        self.restore()

    def review(self) -> None:
        """Look at what a traced run has left behind."""
        self._compare_caches()
        changed = [c for c in self._current.changes() if self._running_on or not c[0].cached]
        if not changed and not self._running_on:
            return
        now = Inventory(self.root)
        self._changed = now.leak or (changed[0][0] if changed else self._changed)
        if now.leak or now.objection or not all(place.write for _, place in changed):
            self.refuse()
        if self._running_on:
            self._current = now
            if any(where.cached for where, _ in changed):
                self.refuse()
        elif all(now.digest != state.digest for state in self._states):
            self._states.append(now)
            if len(self._states) > _MOST_STATES:
                self.refuse()

    def _compare_caches(self) -> None:
        """Whichever run fills an entry, it must fill it alike: 1 and 1.0 are one key."""
        for cache, where in () if self._running_on else self._current.caches:
            for key, result in cached(cache).items():
                digest = Inventory(result).digest
                if self._results.setdefault((id(cache), key), digest) != digest:
                    self._changed = where
                    self.refuse()

    def refuse(self) -> NoReturn:
        raise Untraceable(
            f"{self._changed.line} keeps state in {self._changed.name} from call to call; "
            "keep only what depends on x alone, with functools.cache"
        )
