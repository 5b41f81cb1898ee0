"""A watch on a run, for what reading the code cannot settle. It changes nothing that runs."""

import contextlib
import math
import random
import sys
from collections.abc import Iterator
from types import FrameType
from typing import Any

from exactsp.tracing.refusals import LOTTERY, Stuck, Untraceable
from exactsp.tracing.state.inventory import Inventory
from exactsp.tracing.state.places import same
from exactsp.tracing.values.run import Run

_CHANCE = f"draws on chance; {LOTTERY}"
#: All fresh entropy, NumPy's too, comes through one of these.
_SEED, _ENTROPY = random.Random.seed.__code__, random.SystemRandom.getrandbits.__code__


def _is_no_seed(seed: object) -> bool:
    return seed is None or (isinstance(seed, float) and math.isnan(seed))  # hashed by address


@contextlib.contextmanager
def watching(run: Run, inventory: Inventory) -> Iterator[None]:
    """End the run if doubtful code runs natively, a generator gets no seed, or a cached function
    has an effect, which a later call would skip.
    """
    cached = {id(getattr(cache.__wrapped__, "__code__", 0)) for cache, _ in inventory.caches}
    before: list[list[Any]] = []

    def notice(frame: FrameType, event: str, result: Any) -> None:
        code = frame.f_code
        if id(code) in cached and event in ("call", "return"):
            now = [place.read() for _, place, _ in inventory.places]
            if event == "call":
                before.append(now)
            elif before and not all(map(same, before.pop(), now)):
                run.refuse("changes something from inside a cached function; only return a value")
            if event == "return":
                run.cached[id(result)] = Inventory(result).digest
        if event != "call":
            return
        if cause := inventory.doubtful.get(id(code)):
            run.failure = run.failure or Stuck(cause)
        elif code is _ENTROPY or (code is _SEED and _is_no_seed(frame.f_locals["a"])):
            run.refuse(_CHANCE, Untraceable)

    if not inventory.doubtful and not inventory.may_draw and not cached:
        yield
        return
    previous = sys.getprofile()
    sys.setprofile(notice)
    try:
        yield
    finally:
        sys.setprofile(previous if callable(previous) else None)


@contextlib.contextmanager
def without_shared_chance() -> Iterator[None]:
    """Refuse a function that draws on a shared generator inside some library."""

    def states() -> dict[str, Any]:
        found = {"random": random.getstate()}
        if shared := sys.modules.get("numpy.random"):
            _, words, *rest = shared.get_state()
            found["numpy"] = words.tobytes(), *rest
        if shared := sys.modules.get("sympy.core.random"):
            found["sympy"] = shared.rng.getstate()
        return found

    before = states()
    yield
    after = states()
    if any(after[name] != before[name] for name in before.keys() & after.keys()):
        raise Untraceable(f"the function {_CHANCE}")
