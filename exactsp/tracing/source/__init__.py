"""The source route: an evaluator for a subset of Python that merges the branches of a function.

Take `low = 0` and then `if y[0] < y[1]: low = y[0]`. The test is a *condition*, not a bool. The
`Machine` runs each arm from the same state and joins what they wrote, so `low` becomes one new
value of the program: y[0] where the condition holds, and 0 elsewhere. No path is forked.

`conditions`, `merging` and `machine` are that core. `native`, `iteration`, `operators`, `text`,
`access` and `arrays` give values Python's meaning, and `models/` stands for library functions.
`syntax` finds the source, `evaluator` walks it, and `calls` is the way in.

It is a closed world. Whatever is not provided for here ends the route, by `Run.refuse`.
"""
