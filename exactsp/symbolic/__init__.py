"""Piecewise-linear terms, the tracer that makes them and the solvers that decide them."""
