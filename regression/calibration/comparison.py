"""The ranking of several equations on one table.

`rank` orders them by the CoV of test/calc. `compare_forms` does so out of fold, and says whether the differences
are beyond chance.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.optimize import minimize_scalar

from regression.arrays import Floats, Indices
from regression.calibration.result import Calibration
from regression.design.result import Design, DesignValue
from regression.equations.typeset import as_text
from regression.fitting.fit import Fit
from regression.notices import Notice, informative, serious
from regression.validation.cross_validation import assign_folds, summarise_folds
from regression.wording import format_number, pluralize

_EQUAL = 12  # decimals to which two values must agree to count as equal
_NOTABLE_BIAS = 0.05  # of the mean test/calc


class DesignRank(NamedTuple):
    """An equation's place among others by how much of the tested strength its design value leaves to use."""

    rank: int | None
    usable_share: float  # the mean of design value / test


@dataclass(frozen=True, eq=False)
class Ranking:
    """Equations in order of their scatter, with the ranks of their design values by each method."""

    equations: tuple[Calibration, ...]  # by rising CoV
    by_design: dict[str, list[DesignRank]]  # for each method, in the same order
    by_support: dict[str, list[DesignRank]]  # the same, on what the tests support
    by_lower: dict[str, list[DesignRank]]  # the same, on the value to use
    warnings: tuple[Notice, ...]


def rank(scored: Sequence[Calibration], cross_validated: bool = False) -> Ranking:
    """Order equations by the CoV of test/calc, out of fold if `cross_validated`, and rank their design values."""

    def scatter(calibration: Calibration) -> float:
        validation = calibration.cross_validation if cross_validated else None
        cov = validation.ratio.cov if validation else calibration.fit.ratio.cov
        return math.inf if math.isnan(cov) else round(cov, _EQUAL)

    ranked = tuple(sorted(scored, key=scatter))

    def rank_designs(value_of: Callable[[Design], DesignValue | None]) -> dict[str, list[DesignRank]]:
        ranks = {}
        for method in ranked[0].designs:
            shares = [_usable_share(calibration.fit, value_of(calibration.designs[method])) for calibration in ranked]
            ranks[method] = _rank_shares(shares)
        return ranks

    return Ranking(
        ranked,
        by_design=rank_designs(lambda design: design),
        by_support=rank_designs(lambda design: design.supported),
        by_lower=rank_designs(lambda design: design.lower),
        warnings=(*_warn_of_unlike_equations([calibration.fit for calibration in ranked]), *_merge_warnings(ranked)),
    )


def _usable_share(fit: Fit, design: DesignValue | None) -> float:
    """Average design value / test over the failures.

    A factor alone says nothing, since halving an equation doubles it. What counts is the strength left to use.
    """
    if design is None or design.refusal:
        return math.nan
    with np.errstate(all="ignore"):
        return float(np.mean((design.result[1].at(fit.calc) / fit.sample.test)[~fit.sample.lower_bound]))


def _rank_shares(shares: list[float]) -> list[DesignRank]:
    """Rank usable shares, the largest first. Equal ones have the same rank, and NaN has none."""
    ranks = []
    for share in shares:
        larger = sum(other > share + 10.0**-_EQUAL for other in shares)
        ranks.append(DesignRank(None if math.isnan(share) else 1 + larger, share))
    return ranks


def _warn_of_unlike_equations(fits: list[Fit]) -> list[Notice]:
    differences = []
    if not all(np.array_equal(fit.sample.positions, fits[0].sample.positions) for fit in fits):
        differences.append("are scored on different rows")
    if len({as_text(fit.model.written.left) for fit in fits}) > 1:
        differences.append("have different left sides")
    return [
        serious("unlike-equations", f"The equations {what}, so their ranking may not be like for like.")
        for what in differences
    ]


def _merge_warnings(ranked: Sequence[Calibration]) -> list[Notice]:
    """List once the warnings that all the equations share, and the others under their equation's name."""
    shared = [notice for notice in ranked[0].warnings if all(notice in calibration.warnings for calibration in ranked)]
    own: list[Notice] = []
    for calibration in ranked:
        own.extend(notice.about(calibration.fit.model.text) for notice in calibration.warnings if notice not in shared)
    return shared + own


class Gap(NamedTuple):
    """A form's cross-validated CoV less that of the best, with its standard error and 95 % interval."""

    difference: float
    stderr: float
    low: float
    high: float

    @property
    def is_clear(self) -> bool:
        return self.low > 0


@dataclass(frozen=True, eq=False)
class Comparison:
    """A ranking by cross-validation, with each form's AICc and gap to the best, and the form to prefer."""

    ranking: Ranking  # by rising cross-validated CoV
    aicc: tuple[float, ...]  # these two in the same order
    gaps: tuple[Gap, ...]
    conclusion: str
    preferred: int  # the rank of the equation that the conclusion favours; 1 where it favours none
    warnings: tuple[Notice, ...]


def compare_forms(forms: Sequence[Calibration]) -> Comparison:
    """Rank forms by their out-of-fold CoV, on the rows that every one of them could predict.

    The forms must be on the same rows, and those with free coefficients must be cross-validated.
    """
    sample = forms[0].fit.sample
    # An equation that is only scored has seen none of the tests.
    out_of_fold = [form.cross_validation.calc if form.cross_validation else form.fit.calc for form in forms]
    predicted = np.isfinite(out_of_fold).all(axis=0)
    folds, scheme = assign_folds(len(sample), sample.groups, sample.request.seed)
    validated = []
    for form, calc in zip(forms, out_of_fold, strict=True):
        on_common_rows = np.where(predicted, calc, np.nan)
        validation = summarise_folds(form.fit.sample, on_common_rows, folds, scheme)
        validated.append(replace(form, cross_validation=validation))
    ranking = rank(validated, cross_validated=True)
    fits = [form.fit for form in ranking.equations]
    rows = predicted & ~sample.lower_bound
    clusters = np.arange(len(sample)) if sample.groups is None else folds
    ratios = np.array([_out_of_fold_ratios(form)[rows] for form in ranking.equations])
    gaps_from = partial(_jackknife_gaps, ratios, clusters[rows])
    criteria = tuple(aicc(fit) if _is_on_the_scale_of(fits[0], fit) else math.nan for fit in fits)
    conclusion, preferred = _write_conclusion(fits, gaps_from)
    return Comparison(
        ranking=ranking,
        aicc=criteria,
        gaps=gaps_from(0),
        conclusion=conclusion,
        preferred=preferred + 1,
        warnings=(*ranking.warnings, *_warn_of_unfair_ranks(fits)),
    )


def _out_of_fold_ratios(form: Calibration) -> Floats:
    assert form.cross_validation
    with np.errstate(all="ignore"):
        return form.fit.sample.test / form.cross_validation.calc


def _jackknife_gaps(ratios: Floats, clusters: Indices, reference: int) -> tuple[Gap, ...]:
    """Estimate each form's CoV less that of the form `reference`, with a jackknife standard error.

    `ratios` is out-of-fold test/calc, of shape (forms, rows). `clusters` has shape (rows,). The jackknife leaves out
    one cluster at a time from all the forms at once, so the differences are paired. The interval is Student's,
    with one degree of freedom fewer than there are clusters.
    """
    cluster_of_row = np.unique(clusters, return_inverse=True)[1]
    count = cluster_of_row.max() + 1

    def sum_by_cluster(power: int) -> Floats:
        return np.array([np.bincount(cluster_of_row, of_form**power) for of_form in ratios])

    def excess_cov(n: Floats, total: Floats, squares: Floats) -> Floats:
        with np.errstate(all="ignore"):
            variance = np.maximum(squares - total**2 / n, 0) / (n - 1)
            cov = np.sqrt(variance) / np.abs(total / n)
        return cov - cov[reference]

    power_sums = [sum_by_cluster(power) for power in (0, 1, 2)]  # each of shape (forms, clusters)
    differences = excess_cov(*(sums.sum(axis=1) for sums in power_sums))
    without_one = excess_cov(*(sums.sum(axis=1, keepdims=True) - sums for sums in power_sums))
    stderrs = np.sqrt((count - 1) * without_one.var(axis=1))
    quantile = stats.t.ppf(0.975, count - 1)
    gaps = []
    for difference, stderr in zip(differences.tolist(), stderrs.tolist(), strict=True):
        margin = float(quantile * stderr)
        gaps.append(Gap(difference=difference, stderr=stderr, low=difference - margin, high=difference + margin))
    return tuple(gaps)


def aicc(fit: Fit) -> float:
    """Compute Akaike's criterion with the small-sample correction, or NaN if there are too few tests.

    AICc = −2 ln L + 2 k n / (n − k − 1), where k counts the coefficients and sigma. L is the normal likelihood of
    the residuals, maximised over sigma, with run-outs right-censored and the tests taken as independent.
    """
    sample = fit.sample
    unknowns = fit.estimated.count + 1
    weight = np.ones(len(sample)) if sample.weights is None else np.sqrt(sample.weights)
    failures = ~sample.lower_bound
    censored = sample.lower_bound
    scatter = math.sqrt(np.mean((fit.residuals * weight)[failures] ** 2)) if sample.failures else 0.0
    if len(sample) <= unknowns + 1 or not scatter > 0:
        return math.nan

    def deviance(log_sigma: float) -> float:
        sigmas = math.exp(log_sigma) / weight
        of_failures = stats.norm.logpdf(fit.residuals[failures], scale=sigmas[failures]).sum()
        return float(-2 * (of_failures + stats.norm.logsf(fit.residuals[censored], scale=sigmas[censored]).sum()))

    start = math.log(scatter)
    min_deviance = minimize_scalar(deviance, (start, start + 0.1)).fun if censored.any() else deviance(start)
    return min_deviance + 2 * unknowns * len(sample) / (len(sample) - unknowns - 1)


def _is_on_the_scale_of(best: Fit, fit: Fit) -> bool:
    """Tell whether two likelihoods compare, as those of V and V/(b·d) do with log errors."""
    if fit.errors == "additive":
        return np.allclose(fit.sample.test, best.sample.test)
    return _ratios_compare(best, fit)


def _ratios_compare(best: Fit, fit: Fit) -> bool:
    """Tell whether two left sides give the same test/calc for the same error in the tested quantity.

    V and V/(b·d) do. √V halves its CoV, and V + 1000 shrinks it at will.
    """
    if not _same_tested_column(best, fit):
        return False
    one, other = (form.model.left_elasticity(form.sample.inputs, form.values) for form in (best, fit))
    return np.allclose(one, other, equal_nan=True)


def _same_tested_column(best: Fit, fit: Fit) -> bool:
    """Tell whether two fits test the same quantity, by its values, since its name or unit may differ."""
    one, other = (form.sample.inputs[form.model.tested] for form in (best, fit))
    return bool(np.allclose(one * np.abs(other).sum(), other * np.abs(one).sum()))


def _write_conclusion(fits: list[Fit], gaps_from: Callable[[int], Sequence[Gap]]) -> tuple[str, int]:
    """Say whether an extra term earns its place, and return that with the index of the equation to prefer."""
    if len(fits) < 2:
        return "There is no other equation to compare it with.", 0
    unlike = [place for place, fit in enumerate(fits) if not _ratios_compare(fits[0], fit)]
    if unlike:
        return (
            f"The ranking means nothing: the left sides of equations 1 and {unlike[0] + 1} turn the same miss into "
            "different ratios. Solve each equation for the same tested column, and compare again."
        ), 0
    flattered = [place for place, fit in enumerate(fits) if fit.estimated.by_authors]
    fair = [place for place in range(len(fits)) if place not in flattered]
    sentences = [
        f"Equation {place + 1} has seen some of these tests, so it cannot be judged beside the others. "
        "Name all its coefficients with --coef to cross-validate it."
        for place in flattered
    ]
    if len(fair) < 2:
        return " ".join(sentences), 0
    verdict, preferred = _choose_preferred(fits, fair, gaps_from)
    return " ".join([*sentences, *verdict]), preferred


def _choose_preferred(
    fits: list[Fit], places: list[int], gaps_from: Callable[[int], Sequence[Gap]]
) -> tuple[list[str], int]:
    """Choose among the equations at `places`, and return the reasons with the index of the one chosen."""
    best = places[0]
    sizes = [len(fit.free) for fit in fits]
    # A code's equation is no simpler form of the user's, so it is a rival only where there is no other.
    fitted = [place for place in places if sizes[place]]
    first, *rivals = fitted if len(fitted) > 1 else places
    sentences = []
    if first != best:
        lead = "predicts best" if gaps_from(best)[first].is_clear else "predicts best, but within chance"
        sentences.append(f"Equation {best + 1} {lead}, with nothing fitted here.")
    finding, plainer = _judge_extra_terms(first, rivals, sizes, gaps_from(first))
    sentences.append(finding)
    if plainer is not None:
        sentences.append(f"{'Prefer' if first == best else 'Of the fitted forms, prefer'} equation {plainer + 1}.")
    for place in dict.fromkeys((best, plainer)):
        if place is not None and not sizes[place] and abs(fits[place].ratio.mean - 1) > _NOTABLE_BIAS:
            mean = format_number(fits[place].ratio.mean, 3)
            sentences.append(f"The ranking ignores that equation {place + 1} has a mean test/calc of {mean}.")
    preferred = plainer if first == best and plainer is not None else best
    return sentences, preferred


def _judge_extra_terms(first: int, rivals: list[int], sizes: list[int], gaps: Sequence[Gap]) -> tuple[str, int | None]:
    """Compare the form `first` with its rivals, and return the finding with the index of any plainer form to prefer."""
    simpler = [place for place in rivals if sizes[place] < sizes[first]]
    richer = [place for place in rivals if sizes[place] > sizes[first]]

    def extra(rich: int, plain: int) -> str:
        return (
            f"Equation {rich + 1} has {pluralize(sizes[rich] - sizes[plain], 'fitted coefficient')} "
            f"more than equation {plain + 1}"
        )

    as_good = [place for place in simpler if not gaps[place].is_clear]
    if as_good:
        plain = min(as_good, key=sizes.__getitem__)
        return f"{extra(first, plain)}. The extra term does not earn its place: the gain is within chance.", plain
    if simpler:
        return (
            f"{extra(first, simpler[0])}. The extra term earns its place: every simpler form predicts clearly worse.",
            None,
        )
    if richer:
        return f"{extra(richer[0], first)}. The extra term does not earn its place: it predicts no better.", first
    lead = "clearly better than" if gaps[rivals[0]].is_clear else "better, but within chance, than"
    return f"No equation has an extra term. Equation {first + 1} predicts {lead} equation {rivals[0] + 1}.", None


def _warn_of_unfair_ranks(fits: list[Fit]) -> list[Notice]:
    warnings = [
        serious("scored-on-own-tests", f"{fit.model.text} was fitted to some of these tests, which flatters its rank.")
        for fit in fits
        if fit.estimated.by_authors
    ]
    if fits[0].sample.groups is not None:
        text = (
            "AICc takes the tests as independent, so with groups it favours extra terms. Go by the cross-validated CoV."
        )
        warnings.append(informative("aicc-ignores-groups", text))
    return warnings
