"""From a table to a short list of equations, with an honest measure of each."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

import numpy as np

from regression.analysis.resampling import FOLDS, assign_folds
from regression.arrays import Floats, Indices
from regression.binding.model import Model, bind
from regression.binding.names import Names
from regression.binding.sample import Sample, refuse_rows, select
from regression.equations.evaluate import evaluate_rows
from regression.equations.notation import as_text
from regression.equations.tree import Equation, Node, call, constant, expand, variable
from regression.errors import InputError, OptionError, concerning
from regression.fitting.ratios import Ratio, ratio_statistics
from regression.fitting.ties import weak_directions
from regression.notices import Notice, Reason, informative, serious
from regression.progress import tracked
from regression.request import Request
from regression.spelling import spelled
from regression.suggesting.dimensions import dimension
from regression.suggesting.search import PowerLaw, search
from regression.tables.table import Table
from regression.wording import counted, listing, number

MOST_COLUMNS = 20
FEWEST_ROWS = 8
_MOST_FOLDS = 60
_SHOWN = 5


@dataclass(frozen=True)
class Candidate:
    """One equation that the search found, with the statistics of test/calc on the tests and on unseen ones."""

    equation: str  # with numbers, to score
    form: str  # with coefficients, to fit
    exponents: dict[str, float]
    rounded: bool
    complexity: float
    dimensionally_consistent: bool | None
    ratio: Ratio
    cross_validation: Ratio


@dataclass(frozen=True, eq=False)
class Suggestion:
    sample: Sample
    candidates: tuple[Candidate, ...]  # the recommended one, then more accurate ones
    simpler: tuple[Candidate, ...]  # and clearly less accurate
    after_search: Ratio  # of the recommendation, when each fold repeats the whole search
    benchmark: Ratio
    scheme: str
    multiplier: str
    warnings: tuple[Notice, ...]

    @property
    def room_to_improve(self) -> float:
        """The share of the scatter that the flexible model removes; 0 where that is within the noise of the CoVs."""
        own = self.candidates[0].cross_validation.cov
        gain = 1 - self.benchmark.cov / own if own > 1e-9 else 0.0
        return gain if gain > max(0.05, len(self.sample) ** -0.5) else 0.0


def suggest_equations(table: Table, target: str, using: Sequence[str], request: Request) -> Suggestion:
    names, seed = Names(table, request), request.seed % 2**32  # scikit-learn's limit
    left = _target(target, names)
    terms = _terms(using, left, names)
    model = bind(Equation(left, reduce(lambda a, b: call("+", a, b), terms.values())), names, (), ())
    sample, warnings = _failures(model, names, request)
    _refuse_unsearchable(sample, target)
    values = {
        text: evaluate_rows(expand(node, model.definitions), sample.inputs, len(sample)) for text, node in terms.items()
    }
    usable, about_columns = _usable(values, sample)
    x, y = np.log(np.column_stack([values[text] for text in usable])), np.log(sample.test)
    folds, scheme = _folds(sample, seed)
    front, chosen = search(x, y, folds)
    multiplier = _unused_name("k", names)
    writer = _Writer(left, {text: terms[text] for text in usable}, names, dict(model.units), multiplier, x, sample.test)
    better = front[chosen:] if len(front) - chosen <= _SHOWN else [*front[chosen : chosen + _SHOWN - 1], front[-1]]
    others = np.array([column for text, column in values.items() if text not in usable and np.isfinite(column).all()])
    return Suggestion(
        sample=sample,
        candidates=tuple(map(writer.candidate, better)),
        simpler=tuple(map(writer.candidate, front[:chosen])),
        after_search=ratio_statistics(sample.test, np.exp(_repeat_search(x, y, folds))),
        benchmark=ratio_statistics(
            sample.test, np.exp(_flexible_model(x, others.reshape(-1, len(y)).T, y, folds, seed))
        ),
        scheme=scheme,
        multiplier=multiplier,
        warnings=(*warnings, *about_columns),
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


def _usable(values: dict[str, Floats], sample: Sample) -> tuple[list[str], list[Notice]]:
    """A column is dropped rather than its rows, so that every candidate is judged on the same tests."""
    usable, warnings = [], []
    for text, column in values.items():
        if why := _why_not_searched(text, column, sample):
            warnings.append(serious("column-not-searched", f"{text} is not searched: {why}"))
            continue
        usable.append(text)
        if (spread := column.max() / column.min() - 1) < 0.1:
            remark = f"{text} varies by only {number(100 * spread, 2)} %, so an exponent on it means little."
            warnings.append(serious("narrow-range", remark))
    if not usable:
        raise OptionError("using", None, "\n".join(["no column can be searched.", *(each.text for each in warnings)]))
    logs = np.log(np.column_stack([values[text] for text in usable]))
    tied, _ = weak_directions(logs - logs.mean(axis=0), usable, 3e-3)
    if tied and len(sample) > len(usable) + 1:
        remark = "one is (nearly) a product of powers of the others, so several forms are equivalent."
        warnings.append(informative("collinear", f"{listing(tied)} are collinear: {remark}"))
    return usable, warnings


def _why_not_searched(text: str, column: Floats, sample: Sample) -> str | None:
    if (unfit := ~(np.isfinite(column) & (column > 0))).any():
        return (
            f"it is zero, negative or undefined in {counted(int(unfit.sum()), 'row')}, such as "
            f"{sample.specimen(int(unfit.argmax()))}, and has no power there. "
            f'Select --where "{text} > 0", or use 1 + {text}.'
        )
    return "it never varies, so the multiplier absorbs it." if np.ptp(np.log(column)) < 1e-9 else None


def _folds(sample: Sample, seed: int) -> tuple[Indices, str]:
    folds, scheme = assign_folds(len(sample), sample.groups, seed, leave_one_out_up_to=30)
    if folds.max() >= _MOST_FOLDS:
        return np.random.default_rng(seed).permutation(folds.max() + 1)[folds] % FOLDS, f"{FOLDS}-fold, by whole groups"
    if folds.max() < 2 or len(sample) - np.bincount(folds).max() < 4:
        problem = "a search by group needs 3 groups or more, and 4 tests outside the largest. Leave it out."
        raise OptionError("group", None, problem)
    return folds, scheme


def _repeat_search(x: Floats, y: Floats, folds: Indices) -> Floats:
    predicted = np.empty(len(y))
    for fold in tracked(range(folds.max() + 1), "Repeating the search without each fold"):
        rows = folds == fold
        front, chosen = search(x[~rows], y[~rows], folds[~rows])
        predicted[rows] = front[chosen].log_multiplier + x[rows] @ front[chosen].exponents
    return predicted


def _flexible_model(x: Floats, others: Floats, y: Floats, folds: Indices, seed: int) -> Floats:
    """A power law plus trees on what it leaves, since trees alone are poor at smooth trends."""
    from sklearn.ensemble import ExtraTreesRegressor
    from sklearn.linear_model import BayesianRidge

    predicted, features = np.empty(len(y)), np.column_stack([x, others])
    for fold in tracked(range(folds.max() + 1), "Fitting the flexible model"):
        rows = folds == fold
        trend = BayesianRidge().fit(x[~rows], y[~rows])
        trees = ExtraTreesRegressor(40, min_samples_leaf=max(3, len(y) // 1000), random_state=seed)
        trees.fit(features[~rows], y[~rows] - trend.predict(x[~rows]))
        predicted[rows] = trend.predict(x[rows]) + trees.predict(features[rows])
    return predicted


def _unused_name(name: str, names: Names) -> str:
    taken = {text.lower() for column in names.table.columns for text in (column.name, *column.aliases)} | {
        *names.derived,
        *names.map,
    }
    while name in taken:
        name += "0"
    return name


@dataclass(frozen=True, eq=False)
class _Writer:
    left: Node
    terms: dict[str, Node]
    names: Names
    units: dict[str, str]
    multiplier: str
    x: Floats
    test: Floats

    def candidate(self, law: PowerLaw) -> Candidate:
        # The statistics are those of the equation as printed, so a free exponent is cut before the multiplier is found.
        exponents = law.exponents if law.fractions else np.array([float(number(value)) for value in law.exponents])
        multiplier = float(number(np.exp(np.mean(np.log(self.test) - self.x @ exponents)), 5))
        equation, form = constant(multiplier), variable(self.multiplier)
        for index, term in enumerate(self.terms.values()):
            if exponents[index]:
                power = _exponent(law.fractions[index]) if law.fractions else constant(exponents[index])
                free = power if law.fractions else variable(_unused_name(f"p{index + 1}", self.names))
                equation = call("*", equation, term if exponents[index] == 1 else call("^", term, power))
                form = call("*", form, term if law.fractions and exponents[index] == 1 else call("^", term, free))
        gap = dimension(expand(call("/", self.left, equation), self.names.derived), self.units)
        return Candidate(
            equation=as_text(Equation(self.left, equation)),
            form=as_text(Equation(self.left, form)),
            exponents={text: float(value) for text, value in zip(self.terms, exponents, strict=True) if value},
            rounded=law.fractions is not None,
            complexity=round(float(law.complexity), 2),
            dimensionally_consistent=None if np.isnan(gap).any() else bool(np.allclose(gap, 0)),
            ratio=ratio_statistics(self.test, multiplier * np.exp(self.x @ exponents)),
            cross_validation=ratio_statistics(self.test, self.test * np.exp(-law.unseen)),
        )


def _exponent(fraction: Fraction) -> Node:
    return (
        call("/", constant(fraction.numerator), constant(3)) if fraction.denominator == 3 else constant(float(fraction))
    )
