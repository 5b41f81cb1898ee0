"""The claims of the paper, one a module."""
