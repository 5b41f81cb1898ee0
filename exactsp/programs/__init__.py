"""The language of piecewise-linear programs, and its encodings for z3 and NumPy."""
