"""Turning a Python function into a program, and making sure that the two are the same."""
