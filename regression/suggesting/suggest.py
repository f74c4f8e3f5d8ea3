"""From a table to a short list of equations, with an honest measure of each."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from typing import Literal

import numpy as np

from regression.analysis.resampling import FOLDS, assign_folds, group_numbers
from regression.arrays import Floats, Indices
from regression.binding.model import Model, bind
from regression.binding.names import Names
from regression.binding.sample import Sample, refuse_rows, select
from regression.equations.evaluate import evaluate_rows
from regression.equations.notation import as_text
from regression.equations.tree import Equation, Node, call, expand
from regression.errors import InputError, OptionError, concerning
from regression.fitting.ratios import Ratio, ratio_statistics
from regression.fitting.ties import weak_directions
from regression.notices import Notice, Reason, informative, serious
from regression.progress import tracked
from regression.request import Request
from regression.spelling import spelled
from regression.suggesting.dimensions import Dimensions, dimension
from regression.suggesting.forms import BRACKETS, Form, Observations, Place, evaluate
from regression.suggesting.reservations import about_zeros, too_few_for_sums, unsettled
from regression.suggesting.richer import Found, Law, search_all_forms, search_power_laws
from regression.suggesting.solving import FINE, fitted, unseen_by_refitting
from regression.suggesting.writing import written
from regression.tables.table import Table
from regression.wording import counted, listing, number

MOST_COLUMNS = 20
FEWEST_ROWS = 8
_MOST_FOLDS = {"power": 60, "all": 30}  # each repeats the search
_SHOWN = 5
_NOTABLE_GAIN = 0.05  # as a share of the CoV

Forms = Literal["power", "all"]


@dataclass(frozen=True)
class Candidate:
    """One equation that the search found, with the statistics of test/calc on the tests and on unseen ones."""

    equation: str  # with numbers, to score
    form: str  # with coefficients, to fit
    exponents: dict[str, float]  # of a sum, those that its terms share
    rounded: bool
    complexity: float
    dimensionally_consistent: bool | None
    ratio: Ratio
    cross_validation: Ratio
    coefficients: dict[str, float]  # the numbers that turn `form` into `equation`
    terms: tuple[dict[str, float], ...]  # the exponents in each power law that is added, the shared ones included
    additions: tuple[str, ...]  # what it has that a power law has not, such as "sum" or "size-effect: d"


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
    left = _target(target, names)
    terms = _terms(using, left, names)
    model = bind(Equation(left, reduce(lambda a, b: call("+", a, b), terms.values())), names, (), ())
    sample, warnings = _failures(model, names, request)
    _refuse_unsearchable(sample, target)
    values = {
        text: evaluate_rows(expand(node, model.definitions), sample.inputs, len(sample)) for text, node in terms.items()
    }
    usable, about_columns = _usable(values, sample, forms)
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
    describer = _Describer(left, columns, names, model.definitions, dimensions, data, sample)
    others = [column for column in values.values() if np.isfinite(column).all() and not _suits_a_power_law(column)]
    doubts = [*unsettled(found.chosen.form, by_fold), *about_zeros(found.chosen.form, searched, sample)]
    if forms == "all":
        doubts += too_few_for_sums(len(sample))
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


def _target(target: str, names: Names) -> Node:
    left = names.written(target, "The target")
    if left.op in ("ln", "log10"):
        raise InputError(f"The search takes logarithms itself. Give the target as {as_text(left.args[0])}.")
    return left


def _terms(using: Sequence[str], left: Node, names: Names) -> dict[str, Node]:
    terms = {}
    tested = next(iter(expand(left, names.derived).names), None)
    for text in using:
        with concerning("using", text):
            node = names.written(text)
        if tested in expand(node, names.derived).names:
            problem = f"it contains the tested value {tested}, and would only predict it from itself. Leave it out."
            raise OptionError("using", text, problem)
        terms[as_text(node)] = node
    if not 0 < len(terms) <= MOST_COLUMNS:
        raise OptionError("using", None, f"give from 1 to {MOST_COLUMNS} columns or expressions, such as b,d,fc,h/d.")
    return terms


def _failures(model: Model, names: Names, request: Request) -> tuple[Sample, list[Notice]]:
    sample = select(model, names, request, {}, {})
    if not sample.lower_bound.any():
        return sample, list(sample.warnings)
    text = f"Lower bounds are left out of the search: {sample.specimens(sample.lower_bound)}. `fit` can use them."
    bounds = dict.fromkeys(sample.positions[sample.lower_bound].tolist(), Reason("lower-bound", "a lower bound"))
    return select(model, names, request, {}, bounds), [*sample.warnings, informative("lower-bounds", text)]


def _refuse_unsearchable(sample: Sample, target: str) -> None:
    refuse_rows(sample, sample.test <= 0, f"{target} is zero or negative, and has no logarithm,")
    if len(sample) < FEWEST_ROWS:
        raise InputError(
            f"{sample.table} has {counted(len(sample), 'usable row')}, and a search needs {FEWEST_ROWS}. "
            f"Add tests, or widen {spelled('where')}."
        )
    if np.ptp(np.log(sample.test)) < 1e-9:
        raise InputError(f"{target} never varies in these rows, so there is nothing to explain.")


def _usable(values: dict[str, Floats], sample: Sample, forms: Forms) -> tuple[list[str], list[Notice]]:
    """A column is dropped rather than its rows, so that every candidate is judged on the same tests."""
    usable, warnings = [], []
    for text, column in values.items():
        if why := _why_not_searched(text, column, sample, forms):
            warnings.append(serious("column-not-searched", f"{text} is not searched: {why}"))
            continue
        usable.append(text)
        if column.all() and (spread := column.max() / column.min() - 1) < 0.1:
            remark = f"{text} varies by only {number(100 * spread, 2)} %, so an exponent on it means little."
            warnings.append(serious("narrow-range", remark))
    if not usable:
        raise OptionError("using", None, "\n".join(["no column can be searched.", *(each.text for each in warnings)]))
    positive = [text for text in usable if values[text].all()]
    logs = np.log([values[text] for text in positive]).reshape(-1, len(sample)).T
    tied, _ = weak_directions(logs - logs.mean(axis=0), positive, 3e-3)
    if tied and len(sample) > len(positive) + 1:
        remark = "one is (nearly) a product of powers of the others, so several forms are equivalent."
        warnings.append(informative("collinear", f"{listing(tied)} are collinear: {remark}"))
    return usable, warnings


def _suits_a_power_law(column: Floats) -> bool:
    return bool(np.all(np.isfinite(column) & (column > 0)) and np.ptp(np.log(column)) >= 1e-9)


def _why_not_searched(text: str, column: Floats, sample: Sample, forms: Forms) -> str | None:
    impossible = ~np.isfinite(column) | (column < 0)
    unfit = impossible if forms == "all" else impossible | (column == 0)
    if unfit.any():
        kinds = "negative or undefined" if forms == "all" else "zero, negative or undefined"
        pointer = " --forms all takes its zeros as they are." if column.any() and not impossible.any() else ""
        return (
            f"it is {kinds} in {counted(int(unfit.sum()), 'row')}, such as {sample.specimen(int(unfit.argmax()))}, "
            f'and has no power there. Select --where "{text} > 0", or use 1 + {text}.{pointer}'
        )
    if np.ptp(column) <= 1e-9 * column.max():
        return f"it never varies, so the multiplier absorbs it, and the equation holds only for {number(column[0])}."
    return None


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
    for fold in tracked(range(data.folds.max() + 1), "Repeating the search without each fold"):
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

    x, y = data.positive_logs if data.positive_columns else data.logs.T, data.y
    predicted, features = np.empty(len(y)), np.column_stack([x, *others])
    for fold in tracked(range(data.folds.max() + 1), "Fitting the flexible model"):
        rows = data.folds == fold
        trend = BayesianRidge().fit(x[~rows], y[~rows])
        trees = ExtraTreesRegressor(40, min_samples_leaf=max(3, len(y) // 1000), random_state=seed)
        trees.fit(features[~rows], y[~rows] - trend.predict(x[~rows]))
        predicted[rows] = trend.predict(x[rows]) + trees.predict(features[rows])
    return predicted


@dataclass(frozen=True, eq=False)
class _Describer:
    left: Node
    columns: dict[str, Node]
    names: Names
    definitions: Mapping[str, Node]
    dimensions: Dimensions
    data: Observations
    sample: Sample

    def candidate(self, law: Law) -> Candidate:
        """Its statistics on the tests are those of the equation as printed."""
        text = written(fitted(law.form, self.data, FINE)[0], self.data, list(self.columns.values()), self.names)
        test = self.sample.test
        calc = evaluate_rows(expand(text.with_numbers, self.definitions), self.sample.inputs, len(test))
        # The search's own cross-validation is exact only for a power law, and may be of a sample of the rows.
        is_exact = not law.form.additions and len(law.unseen) == len(self.data)
        unseen = law.unseen if is_exact else unseen_by_refitting(law.form, self.data)
        return Candidate(
            equation=as_text(Equation(self.left, text.with_numbers)),
            form=as_text(Equation(self.left, text.right)),
            exponents=self._exponents(text.form, Place.SHARED),
            rounded=law.form.held,
            complexity=round(float(law.complexity), 2),
            dimensionally_consistent=self.dimensions.agree(text.form),
            ratio=ratio_statistics(test, calc),
            cross_validation=ratio_statistics(test, test * np.exp(-unseen)),
            coefficients=text.coefficients,
            terms=tuple(self._exponents(text.form, term) for term in law.form.terms),
            additions=self._additions(law.form),
        )

    def _exponents(self, form: Form, term: Place) -> dict[str, float]:
        texts = list(self.columns)
        return {
            texts[factor.column]: value
            for factor, value in sorted(form.exponents.items(), key=lambda pair: pair[0].column)
            if value and factor.shape not in BRACKETS and factor.place in (Place.SHARED, term)
        }

    def _additions(self, form: Form) -> tuple[str, ...]:
        added = [
            name for place, name in ((Place.SECOND, "sum"), (Place.CONSTANT, "constant")) if place in form.multipliers
        ]
        return (*added, *(f"{factor.shape}: {list(self.columns)[factor.column]}" for factor in form.knees))
