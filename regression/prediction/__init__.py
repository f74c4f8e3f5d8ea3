"""Apply an equation to new cases: resolve the inputs, check the domain, and predict.

`calc`, `predict`, a fit's own `predict` and the page differ only in how they take the cases and show the result.
"""
