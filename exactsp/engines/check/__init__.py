"""Deciding a user's theorem or ratio for all real values of its variables.

Each choice of the finite variables is a *case*, and is traced as a mechanism is (`cases`). Its
program has a fault where the function raises, as it does at a false assertion. So a theorem holds
if z3 finds no fault (`theorems`). A ratio's program also has the cost and the least as outputs, and
its bound is raised until z3 finds nothing past it (`ratios`). `questions` has what the two share.
"""
