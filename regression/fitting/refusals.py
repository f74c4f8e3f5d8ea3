"""Refuse what cannot give a sound fit. Each refusal names the option, or the part of the equation and the rows."""

import math
from collections.abc import Mapping

import numpy as np

from regression.equations.evaluate import evaluate_rows
from regression.equations.implicit import find_unsolved_rows
from regression.equations.tree import Node
from regression.equations.typeset import as_text
from regression.errors import InputError, OptionError
from regression.fitting.fit import Fit
from regression.fitting.problem import Errors
from regression.model.model import Model
from regression.model.sample import Sample, refuse_rows
from regression.request import Request
from regression.spelling import format_option
from regression.wording import did_you_mean, join_words, pluralize

_LONGEST_EXCERPT = 80  # characters of an equation


def offer_additive_errors() -> str:
    """Offer additive errors, as the last clause of a message's advice."""
    return f", or use {format_option('errors', 'additive')}"


def refuse_misplaced_values(model: Model, request: Request) -> None:
    """Refuse a start, a fixed value or bounds for a name that is no coefficient."""
    for option in ("start", "fix", "bounds"):
        for name in model.expand_to_levels(getattr(request, option)):
            if name in model.units:
                way_out = f"To make it a coefficient, give {format_option('coef', name)}."
                raise OptionError(option, {name: ...}, f"that is a column. {way_out}")
            if name not in model.coefficients:
                hint = did_you_mean(name, model.coefficients)
                raise OptionError(option, {name: ...}, f"the equation has no such coefficient.{hint}")


def refuse_values_out_of_bounds(request: Request) -> None:
    """Refuse bounds in the wrong order, and a start or a fixed value outside its bounds."""
    for name, (low, high) in request.bounds.items():
        if not low < high:
            problem = f"the first limit must be below the second. To hold it, use {format_option('fix')}."
            raise OptionError("bounds", {name: f"{low:g}:{high:g}"}, problem)
    for option, values in (("start", request.start), ("fix", request.fix)):
        for name, value in values.items():
            low, high = request.bounds.get(name, (-math.inf, math.inf))
            if not (math.isfinite(value) and low <= value <= high):
                problem = f"that is not a finite number within its bounds. Change it, or {format_option('bounds')}."
                raise OptionError(option, {name: value}, problem)


def refuse_too_few(sample: Sample, unknowns: int) -> None:
    """Refuse a sample that leaves no degree of freedom after `unknowns` coefficients are fitted."""
    if len(sample) > unknowns:
        return
    first = f"{sample.table} has {pluralize(len(sample), 'usable row')}"
    if unknowns:
        first += f", but {pluralize(unknowns, 'coefficient')} and the scatter need at least {unknowns + 1}"
    sentences = [f"{first}."]
    if sample.left_out:
        reasons = join_words(dict.fromkeys(reason.text for reason in sample.left_out.values()), 3)
        sentences.append(f"The other {len(sample.left_out):,} are left out: {reasons}.")
    sentences += [warning.text for warning in sample.warnings]
    ways_out = ["Add tests"]
    if sample.request.where:
        ways_out.append(f"widen {format_option('where')}")
    if unknowns:
        ways_out.append(f"hold coefficients with {format_option('fix')}")
    raise InputError(f"{' '.join(sentences)}\n{', or '.join(ways_out)}.")


def refuse_nonpositive_tests(sample: Sample, tested: str, alternative: str) -> None:
    """Refuse tests that have no logarithm. They may be the weakest, so the way out is one that keeps them."""
    rows = sample.test <= 0
    if rows.any():
        raise InputError(
            f"{sample.table}: {tested} is zero or negative, and has no logarithm, for {sample.specimens(rows)}.\n"
            f"Correct the table, or use {alternative}. Leaving out a weak test would overstate the strength."
        )


def refuse_undefined(fit: Fit) -> None:
    """Refuse rows whose calc is not finite, or has no logarithm where the errors need one."""
    if not np.isfinite(fit.calc).all():
        unsolved = find_unsolved_rows(fit.model.right, {**fit.sample.inputs, **fit.values}, len(fit.sample))
        for problem, rows in unsolved.items():
            refuse_rows(fit.sample, rows, problem)
    refuse_rows(fit.sample, ~np.isfinite(fit.calc), "the right side cannot be computed")
    if fit.errors == "log":
        refuse_rows(fit.sample, fit.calc <= 0, "the right side is zero or negative", offer_additive_errors())


def refuse_undefined_parts(model: Model, sample: Sample, known: Mapping[str, float], errors: Errors) -> None:
    """Refuse rows in which a part without free coefficients is undefined, which no solver can mend."""
    if model.is_function:
        return
    values = {**sample.inputs, **known}
    pending = [(model.right, errors == "log")]
    while pending:
        node, is_a_factor = pending.pop()
        if set(node.names) <= values.keys() and node.op != "text" and not node.unknown:
            _refuse_undefined_value(node, sample, known, is_a_factor)
        elif node.op not in ("where", "ifs", "min", "max"):  # a branch may be undefined where it does not govern
            pending += [(arg, is_a_factor and _passes_on_zero(node, arg)) for arg in node.args]
            if node.op == "^" and set(node.args[0].names) <= values.keys() and not node.unknown:
                negative = evaluate_rows(node.args[0], values, len(sample)) < 0
                refuse_rows(sample, negative, f"{_excerpt(node.args[0])} is negative, and has no fitted power,")


def _passes_on_zero(node: Node, arg: Node) -> bool:
    return node.op in ("*", "/", "sqrt") or (node.op == "^" and arg is node.args[0])


def _excerpt(node: Node) -> str:
    return as_text(node)[:_LONGEST_EXCERPT]


def _refuse_undefined_value(node: Node, sample: Sample, known: Mapping[str, float], is_a_factor: bool) -> None:
    """Check one part without free coefficients. With log errors, a factor of the whole must not be zero."""
    value = evaluate_rows(node, {**sample.inputs, **known}, len(sample))
    text = _excerpt(node)
    exponents = [part.args[1].text for part in node.postorder if part.op == "^" and part.args[1].text in sample.inputs]
    if exponents and np.isinf(value).any():
        raise InputError(
            f"{text} overflows, because {exponents[0]} is a column. "
            f"If it is a coefficient, give {format_option('coef', exponents[0])}."
        )
    if not node.names and not np.isfinite(value).all():
        raise InputError(f"{text} is too large, or is not a number. Correct the equation.")
    causes = "a logarithm of zero, a negative root or a division by zero"
    refuse_rows(sample, ~np.isfinite(value), f"{text} cannot be computed ({causes})")
    if is_a_factor:
        refuse_rows(sample, value == 0, f"{text} is zero, and has no logarithm,", offer_additive_errors())
