"""Tell a study from an earlier release where a mend has changed its numbers, though its table reads the same."""

from collections.abc import Iterator

from regression.compat.conventions import EarlierConventions
from regression.equations.evaluate import evaluate_rows
from regression.equations.parser import parse_expression
from regression.fitting.fit import Fit
from regression.model.conventions import get_conventions
from regression.notices import Notice, informative, serious
from regression.wording import join_words, normalise

_KIND = "corrected-reading"
_SETTLE = "Once you have reviewed that, write `reader = 3` under the study's first [[tables]]."
# The reason with which earlier releases' headed-bar-kw, and so each study grown from it, excludes 12 of its 16 bars.
_OUTSIDE_MATCHED_SET = "outside the matched set, whose specimens differ only in pw and Ld"


def warn_of_corrections(fit: Fit) -> Iterator[Notice]:
    """Warn of each way in which an earlier release gave this fit otherwise."""
    if any(_OUTSIDE_MATCHED_SET in reason.text for reason in fit.sample.left_out.values()):
        text = (
            "This study keeps 4 of the paper's 13 blowouts. Those scatter by 1.6 %, and all 13 by over 10 %, "
            "so its intervals are too narrow and its design values too high."
        )
        yield serious("understated-scatter", text)
    if not isinstance(get_conventions(fit.sample.table), EarlierConventions):
        return
    changes = [*_describe_formula_corrections(fit), *_describe_merged_spellings(fit)]
    is_unlike_a_score = fit.equivalent and (fit.groups or fit.sample.lower_bound.any())
    if is_unlike_a_score or (fit.calibrated and fit.estimated.by_authors):
        changes.append("the coefficients that are held also came from these tests, and now count as fitted")
    if changes:
        yield serious(_KIND, f"Corrected since this study was saved: {'; '.join(changes)}. {_SETTLE}")
    if fit.solution and fit.sample.lower_bound.any():
        yield informative(_KIND, "Intervals and limits are wider than before 0.3, which counted run-outs as failures.")
    if fit.is_mixed:
        yield informative(_KIND, "Intervals may be wider than before 0.3, which did not jackknife a mixed model.")


def _describe_formula_corrections(fit: Fit) -> Iterator[str]:
    formula, sample = fit.model.formula, fit.sample
    for condition, change in formula.corrections.items() if formula else ():
        if evaluate_rows(parse_expression(condition), sample.inputs, len(sample)).any():
            yield change


def _describe_merged_spellings(fit: Fit) -> Iterator[str]:
    """Look in the columns of text, such as that of the groups, for a value that is spelled in two ways."""
    for name, binding in fit.sample.columns.items():
        column = binding.column
        if column.is_plain or (column.is_numeric and binding.unit) or name == fit.request.label:
            continue
        pairs = zip(map(normalise, column.labels), column.texts, strict=True)
        merged = dict.fromkeys(f"'{written}' is '{text}'" for written, text in pairs if written != text)
        if merged:
            yield f"in {name}, {join_words(merged, 3)}"
