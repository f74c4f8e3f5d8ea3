"""From a table to a short list of equations, with an honest measure of each."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Literal

import numpy as np

from regression.arrays import Floats, Indices
from regression.equations.evaluate import evaluate_rows
from regression.equations.tree import Equation, call, expand
from regression.errors import OptionError
from regression.fitting.ratios import Ratio, ratio_statistics
from regression.model.model import bind
from regression.model.names import Names
from regression.model.sample import Sample
from regression.notices import Notice
from regression.progress import track_progress
from regression.request import Request
from regression.search.candidates import Candidate, Describer
from regression.search.dimensions import Dimensions, dimension
from regression.search.forms import Form, Observations, evaluate
from regression.search.richer import Found, search_all_forms, search_power_laws
from regression.search.search_warnings import about_zeros, too_few_for_sums, unsettled, warn_of_runouts
from regression.search.searchable import (
    Forms,
    failures_of,
    refuse_unsearchable,
    suits_a_power_law,
    target_of,
    terms_of,
    usable_columns,
)
from regression.search.solving import FINE, fitted
from regression.tables.table import Table
from regression.validation.resampling import FOLDS, assign_folds, group_numbers

_MOST_FOLDS = {"power": 60, "all": 30}  # each repeats the search
_SHOWN = 5
_NOTABLE_GAIN = 0.05  # as a share of the CoV


@dataclass(frozen=True, eq=False)
class Suggestion:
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
        if self.flexible_gain > max(_NOTABLE_GAIN, len(self.sample) ** -0.5):  # the noise of the two CoVs
            return "better"
        if self.flexible_gain > _NOTABLE_GAIN:
            return "perhaps better"
        return "worse" if self.flexible_gain < -_NOTABLE_GAIN else "alike"


def suggest_equations(
    table: Table, target: str, using: Sequence[str], request: Request, forms: Forms = "power"
) -> Suggestion:
    if forms not in _MOST_FOLDS:
        raise OptionError("forms", forms, "choose power or all.")
    names, seed = Names(table, request), request.seed % 2**32  # scikit-learn's limit
    left = target_of(target, names)
    terms = terms_of(using, left, names)
    model = bind(Equation(left, reduce(lambda a, b: call("+", a, b), terms.values())), names, (), ())
    sample, warnings = failures_of(model, names, request)
    refuse_unsearchable(sample, target)
    values = {
        text: evaluate_rows(expand(node, model.definitions), sample.inputs, len(sample)) for text, node in terms.items()
    }
    usable, about_columns = usable_columns(values, sample, forms)
    folds, scheme = _folds(sample, seed, _MOST_FOLDS[forms])
    groups = np.arange(len(sample)) if sample.groups is None else group_numbers(sample.groups)
    data = Observations.of(np.array([values[text] for text in usable]), sample.test, folds, groups)
    columns = {text: terms[text] for text in usable}
    searched = {text: values[text] for text in usable}
    of_target, *of_columns = (dimension(expand(node, names.derived), model.units) for node in (left, *columns.values()))
    dimensions = Dimensions(of_target, np.array(of_columns))
    search = partial(search_all_forms, dimensions=dimensions, seed=seed) if forms == "all" else search_power_laws
    by_fold, power_laws_by_fold = _repeat_search(search, data)
    found = search(data)
    better = [found.chosen, *found.others]
    if len(better) > _SHOWN:
        better = [*better[: _SHOWN - 1], better[-1]]
    describer = Describer(left, columns, names, model.definitions, dimensions, data, sample)
    others = [column for column in values.values() if np.isfinite(column).all() and not suits_a_power_law(column)]
    doubts = [*unsettled(found.chosen.form, by_fold), *about_zeros(found.chosen.form, searched, sample)]
    if forms == "all":
        doubts += too_few_for_sums(len(sample))
    positive = [terms[text] for text in usable if values[text].all()]
    doubts += warn_of_runouts(sample, left, positive, names)
    return Suggestion(
        sample=sample,
        candidates=tuple(map(describer.candidate, better)),
        simpler=tuple(map(describer.candidate, found.simpler)),
        after_search=ratio_statistics(sample.test, _predicted(by_fold, data)),
        power_law=ratio_statistics(sample.test, _predicted(power_laws_by_fold, data)),
        benchmark=ratio_statistics(sample.test, np.exp(_flexible_model(data, others, seed))),
        scheme=scheme,
        forms=forms,
        with_zeros=tuple(text for text in usable if not values[text].all()),
        warnings=(*warnings, *about_columns, *doubts),
    )


def _folds(sample: Sample, seed: int, most: int) -> tuple[Indices, str]:
    folds, scheme = assign_folds(len(sample), sample.groups, seed, leave_one_out_up_to=30)
    if folds.max() >= most:
        return np.random.default_rng(seed).permutation(folds.max() + 1)[folds] % FOLDS, f"{FOLDS}-fold, by whole groups"
    if folds.max() < 2 or len(sample) - np.bincount(folds).max() < 4:
        problem = "a search by group needs 3 groups or more, and 4 tests outside the largest. Leave it out."
        raise OptionError("group", None, problem)
    return folds, scheme


def _repeat_search(search: Callable[[Observations], Found], data: Observations) -> tuple[list[Form], list[Form]]:
    """The recommendation and the power law of a search without each fold. None starts from what another has found."""
    chosen, power_laws = [], []
    for fold in track_progress(range(data.folds.max() + 1), "Repeating the search without each fold"):
        seen = data.rows(data.folds != fold)
        found = search(seen)
        chosen.append(fitted(found.chosen.form, seen, FINE)[0])
        power_laws.append(fitted(found.power_law.form, seen, FINE)[0])
    return chosen, power_laws


def _predicted(by_fold: Sequence[Form], data: Observations) -> Floats:
    """calc of each row, by the form that was found without its fold."""
    log_calc = np.empty(len(data))
    for fold, form in enumerate(by_fold):
        rows = data.folds == fold
        log_calc[rows] = evaluate(form, data.rows(rows)).log_calc
    return np.exp(log_calc)


def _flexible_model(data: Observations, others: Sequence[Floats], seed: int) -> Floats:
    """A power law plus trees on what it leaves, since trees alone are poor at smooth trends."""
    from sklearn.ensemble import ExtraTreesRegressor
    from sklearn.linear_model import BayesianRidge

    x = data.positive_logs if data.positive_columns else data.logs.T
    y = data.y
    predicted = np.empty(len(y))
    features = np.column_stack([x, *others])
    for fold in track_progress(range(data.folds.max() + 1), "Fitting the flexible model"):
        rows = data.folds == fold
        trend = BayesianRidge().fit(x[~rows], y[~rows])
        trees = ExtraTreesRegressor(40, min_samples_leaf=max(3, len(y) // 1000), random_state=seed)
        trees.fit(features[~rows], y[~rows] - trend.predict(x[~rows]))
        predicted[rows] = trend.predict(x[rows]) + trees.predict(features[rows])
    return predicted
