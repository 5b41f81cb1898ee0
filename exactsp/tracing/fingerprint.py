"""A name for a mechanism that changes whenever its behaviour could."""

from exactsp.tracing.state.inventory import Inventory


def fingerprint(mechanism: object) -> str:
    """A digest of the code and data that it can reach. Libraries count by name alone."""
    return Inventory(mechanism, as_fingerprint=True).digest
