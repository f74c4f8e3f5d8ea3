"""A fit's options as expressions of its table's columns."""

from regression.equations.parser import parse_expression
from regression.equations.tree import Node, expand, variable
from regression.fitting.fit import Fit
from regression.wording import normalise


def in_columns(fit: Fit, text: str) -> Node:
    """Parse an option of the fit, and fill in the derived names."""
    derived = {name: parse_expression(each) for name, each in fit.request.let.items()}
    name = normalise(text)
    return expand(variable(name) if name in fit.sample.columns else parse_expression(text), derived)
