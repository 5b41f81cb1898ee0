"""Where a command runs: its scratch folder, and its cluster."""

import contextlib
import os
import sys
from argparse import Namespace
from collections.abc import Iterator
from typing import Any

from exactsp.core.errors import InputError, require_extra


@contextlib.contextmanager
def scratch(o: Namespace) -> Iterator[None]:
    """Keep Hypothesis from leaving its cache in the user's folder."""
    key = "HYPOTHESIS_STORAGE_DIRECTORY"
    if (
        o.command not in ("paper", "search", "prove")
        or key in os.environ
        or "hypothesis" in sys.modules
    ):
        yield
        return
    import tempfile

    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as os.environ[key]:
        try:
            yield
        finally:
            del os.environ[key]


@contextlib.contextmanager
def cluster(o: Namespace) -> Iterator[Any]:
    address = vars(o).get("scheduler")
    if address is None:
        yield None
        return
    distributed = require_extra("distributed", "dask")
    import logging

    # It logs a traceback for each lost connection, which we report in a line.
    for name in ("distributed", "distributed.client", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {address}") from None
    try:
        yield client
    finally:
        with contextlib.suppress(Exception):  # a failure to say goodbye costs no verdict
            client.close()
