"""The whole of `suggest`: a search on all the tests, and nested cross-validation to measure it honestly."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Literal

import numpy as np

from regression.arrays import Floats, Indices
from regression.equations.evaluate import evaluate_rows
from regression.equations.tree import Equation, Node, call, expand
from regression.errors import OptionError
from regression.fitting.ratios import Ratio, summarise_ratios
from regression.model.model import bind
from regression.model.names import Names
from regression.model.sample import Sample
from regression.notices import Notice
from regression.progress import track_progress
from regression.request import Request
from regression.search.candidates import Candidate, CandidateBuilder
from regression.search.checks import (
    Forms,
    parse_target,
    parse_terms,
    refuse_unsearchable,
    select_columns,
    select_failures,
    suits_a_power_law,
    warn_of_runouts,
    warn_of_too_few_for_sums,
    warn_of_unsettled_form,
    warn_of_zeros,
)
from regression.search.forms import Dimensions, Form, Observations, evaluate_form, infer_dimension
from regression.search.least_squares import FINE, fit_form
from regression.search.stepwise import SearchResult, search_all_forms, search_power_laws
from regression.tables.table import Table
from regression.validation.cross_validation import FOLDS, assign_folds
from regression.validation.resampling import number_groups

_MAX_FOLDS = {"power": 60, "all": 30}  # each repeats the search
_SHOWN = 5
_NOTABLE_GAIN = 0.05  # as a share of the CoV


@dataclass(frozen=True, eq=False)
class Suggestion:
    """The equations that a search lists, with the accuracy to expect and that of a flexible model as `benchmark`."""

    sample: Sample
    candidates: tuple[Candidate, ...]  # the recommended one, then more accurate ones
    simpler: tuple[Candidate, ...]  # and clearly less accurate
    after_search: Ratio  # of the recommendation, when each fold repeats the whole search
    power_law: Ratio  # the same, of a search among power laws alone
    benchmark: Ratio
    scheme: str
    forms: Forms
    with_zeros: tuple[str, ...]  # the columns that power laws alone must do without
    warnings: tuple[Notice, ...]

    @property
    def flexible_gain(self) -> float:
        """The share of the scatter that the flexible model removes. Negative where it does worse."""
        # The wider search flatters a candidate's own figure too much for this.
        own = self.after_search.cov if self.forms == "all" else self.candidates[0].cross_validation.cov
        return 1 - self.benchmark.cov / own if own > 1e-9 else 0.0

    @property
    def flexible_model_is(self) -> Literal["better", "perhaps better", "alike", "worse"]:
        """How the flexible model compares with the recommendation, allowing for chance."""
        if self.flexible_gain > max(_NOTABLE_GAIN, len(self.sample) ** -0.5):  # the noise of the two CoVs
            return "better"
        if self.flexible_gain > _NOTABLE_GAIN:
            return "perhaps better"
        return "worse" if self.flexible_gain < -_NOTABLE_GAIN else "alike"


def suggest_equations(
    table: Table, target: str, using: Sequence[str], request: Request, forms: Forms = "power"
) -> Suggestion:
    """Search for simple equations that predict `target` from the columns and expressions in `using`.

    Choosing among many equations flatters the winner's own cross-validation. So the whole search is repeated without
    each fold, and `after_search` scores what those searches recommend on the tests that they did not see.
    """
    if forms not in _MAX_FOLDS:
        raise OptionError("forms", forms, "choose power or all.")
    names = Names(table, request)
    seed = request.seed % 2**32  # scikit-learn's limit
    left = parse_target(target, names)
    terms = parse_terms(using, left, names)
    # The sum stands for any equation in these terms: it selects the rows that have them all.
    sum_of_terms = reduce(lambda total, term: call("+", total, term), terms.values())
    model = bind(Equation(left, sum_of_terms), names, (), ())
    sample, warnings = select_failures(model, names, request)
    refuse_unsearchable(sample, target)
    values = {
        text: evaluate_rows(expand(node, model.definitions), sample.inputs, len(sample)) for text, node in terms.items()
    }
    usable, column_warnings = select_columns(values, sample, forms)

    folds, scheme = _assign_search_folds(sample, seed, _MAX_FOLDS[forms])
    groups = np.arange(len(sample)) if sample.groups is None else number_groups(sample.groups)
    data = Observations.from_tests(np.array([values[text] for text in usable]), sample.test, folds, groups)
    columns = {text: terms[text] for text in usable}
    searched = {text: values[text] for text in usable}
    dimensions = _infer_dimensions(left, list(columns.values()), names=names, units=model.units)

    search = partial(search_all_forms, dimensions=dimensions, seed=seed) if forms == "all" else search_power_laws
    by_fold, power_laws_by_fold = _repeat_search(search, data)
    result = search(data)
    listed = [result.chosen, *result.others]
    if len(listed) > _SHOWN:
        listed = [*listed[: _SHOWN - 1], listed[-1]]

    builder = CandidateBuilder(
        left=left,
        columns=columns,
        names=names,
        definitions=model.definitions,
        dimensions=dimensions,
        data=data,
        sample=sample,
    )
    other_features = [
        column for column in values.values() if np.isfinite(column).all() and not suits_a_power_law(column)
    ]
    form_warnings = [
        *warn_of_unsettled_form(result.chosen.form, by_fold),
        *warn_of_zeros(result.chosen.form, searched, sample),
    ]
    if forms == "all":
        form_warnings += warn_of_too_few_for_sums(len(sample))
    positive = [terms[text] for text in usable if values[text].all()]
    form_warnings += warn_of_runouts(sample, left, positive, names)
    return Suggestion(
        sample=sample,
        candidates=tuple(map(builder.build, listed)),
        simpler=tuple(map(builder.build, result.simpler)),
        after_search=summarise_ratios(sample.test, _predict_out_of_fold(by_fold, data)),
        power_law=summarise_ratios(sample.test, _predict_out_of_fold(power_laws_by_fold, data)),
        benchmark=summarise_ratios(sample.test, np.exp(_cross_validate_flexible_model(data, other_features, seed))),
        scheme=scheme,
        forms=forms,
        with_zeros=tuple(text for text in usable if not values[text].all()),
        warnings=(*warnings, *column_warnings, *form_warnings),
    )


def _infer_dimensions(left: Node, columns: Sequence[Node], names: Names, units: Mapping[str, str]) -> Dimensions:
    of_target = infer_dimension(expand(left, names.derived), units)
    of_columns = [infer_dimension(expand(column, names.derived), units) for column in columns]
    return Dimensions(of_target, np.array(of_columns))


def _assign_search_folds(sample: Sample, seed: int, most: int) -> tuple[Indices, str]:
    """Return each test's fold and the scheme in words. Groups share folds where there would be more than `most`."""
    folds, scheme = assign_folds(len(sample), sample.groups, seed, leave_one_out_up_to=30)
    if folds.max() >= most:
        shuffled = np.random.default_rng(seed).permutation(folds.max() + 1)
        return shuffled[folds] % FOLDS, f"{FOLDS}-fold, by whole groups"
    if folds.max() < 2 or len(sample) - np.bincount(folds).max() < 4:
        problem = "a search by group needs 3 groups or more, and 4 tests outside the largest. Leave it out."
        raise OptionError("group", None, problem)
    return folds, scheme


def _repeat_search(search: Callable[[Observations], SearchResult], data: Observations) -> tuple[list[Form], list[Form]]:
    """Search afresh without each fold. Return each search's recommendation, and each one's best power law."""
    chosen, power_laws = [], []
    for fold in track_progress(range(data.folds.max() + 1), "Repeating the search without each fold"):
        training = data.rows(data.folds != fold)
        result = search(training)
        chosen.append(fit_form(result.chosen.form, training, FINE)[0])
        power_laws.append(fit_form(result.power_law.form, training, FINE)[0])
    return chosen, power_laws


def _predict_out_of_fold(by_fold: Sequence[Form], data: Observations) -> Floats:
    """Return calc of each test, by the form that was found without its fold."""
    log_calc = np.empty(len(data))
    for fold, form in enumerate(by_fold):
        rows = data.folds == fold
        log_calc[rows] = evaluate_form(form, data.rows(rows)).log_calc
    return np.exp(log_calc)


def _cross_validate_flexible_model(data: Observations, others: Sequence[Floats], seed: int) -> Floats:
    """Predict ln test out of fold by a power law plus trees on its residuals. Trees alone miss smooth trends."""
    from sklearn.ensemble import ExtraTreesRegressor
    from sklearn.linear_model import BayesianRidge

    x = data.positive_logs if data.positive_columns else data.logs.T
    y = data.log_test
    predicted = np.empty(len(y))
    features = np.column_stack([x, *others])
    for fold in track_progress(range(data.folds.max() + 1), "Fitting the flexible model"):
        rows = data.folds == fold
        trend = BayesianRidge().fit(x[~rows], y[~rows])
        trees = ExtraTreesRegressor(40, min_samples_leaf=max(3, len(y) // 1000), random_state=seed)
        trees.fit(features[~rows], y[~rows] - trend.predict(x[~rows]))
        predicted[rows] = trend.predict(x[rows]) + trees.predict(features[rows])
    return predicted
