"""Results past the paper, one a module."""
