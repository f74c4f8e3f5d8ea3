"""Estimation of an equation's coefficients and their uncertainty.

`setup` reduces an equation and a table to a `Problem`, `solve` gives its `Solution`, and a `Fit` holds both.
"""
