"""Writing certificates. Nothing here is trusted: the kernel checks all of it."""
