"""Several equations on one table, ranked.

Forms of an equation, ranked by how well they predict tests that they did not see.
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
from regression.validation.resampling import assign_folds, summarise_folds
from regression.wording import format_number, pluralize

_EQUAL = 12  # decimals


class DesignRank(NamedTuple):
    rank: int | None
    usable_share: float  # the mean of design value / test


@dataclass(frozen=True, eq=False)
class Ranking:
    equations: tuple[Calibration, ...]  # by rising CoV
    by_design: dict[str, list[DesignRank]]  # for each method, in the same order
    by_support: dict[str, list[DesignRank]]  # the same, on what the tests support
    by_lower: dict[str, list[DesignRank]]  # the same, on the value to use
    warnings: tuple[Notice, ...]


def rank(scored: Sequence[Calibration], cross_validated: bool = False) -> Ranking:
    def scatter(each: Calibration) -> float:
        cov = (each.cross_validation if cross_validated and each.cross_validation else each.fit).ratio.cov
        return math.inf if math.isnan(cov) else round(cov, _EQUAL)

    ranked = tuple(sorted(scored, key=scatter))

    def on(value_of: Callable[[Design], DesignValue | None]) -> dict[str, list[DesignRank]]:
        return {
            method: _ranks([_usable_share(each.fit, value_of(each.designs[method])) for each in ranked])
            for method in ranked[0].designs
        }

    return Ranking(
        ranked,
        by_design=on(lambda design: design),
        by_support=on(lambda design: design.supported),
        by_lower=on(lambda design: design.lower),
        warnings=(*_unlike([each.fit for each in ranked]), *_pooled_warnings(ranked)),
    )


def _usable_share(fit: Fit, design: DesignValue | None) -> float:
    """A factor alone says nothing, since halving an equation doubles it. What counts is the strength left to use."""
    if design is None or design.refusal:
        return math.nan
    with np.errstate(all="ignore"):
        return float(np.mean((design.result[1].at(fit.calc) / fit.sample.test)[~fit.sample.lower_bound]))


def _ranks(shares: list[float]) -> list[DesignRank]:
    return [
        DesignRank(None if math.isnan(share) else 1 + sum(other > share + 10.0**-_EQUAL for other in shares), share)
        for share in shares
    ]


def _unlike(fits: list[Fit]) -> list[Notice]:
    differences = []
    if not all(np.array_equal(fit.sample.positions, fits[0].sample.positions) for fit in fits):
        differences.append("are scored on different rows")
    if len({as_text(fit.model.written.left) for fit in fits}) > 1:
        differences.append("have different left sides")
    return [
        serious("unlike-equations", f"The equations {what}, so their ranking may not be like for like.")
        for what in differences
    ]


def _pooled_warnings(ranked: Sequence[Calibration]) -> list[Notice]:
    """Those of all the equations once, and the others under their equation's name."""
    shared = [notice for notice in ranked[0].warnings if all(notice in each.warnings for each in ranked)]
    own = [notice.about(each.fit.model.text) for each in ranked for notice in each.warnings if notice not in shared]
    return shared + own


_NOTABLE_BIAS = 0.05  # of the mean test/calc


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
    ranking: Ranking  # by rising cross-validated CoV
    aicc: tuple[float, ...]  # these two in the same order
    gaps: tuple[Gap, ...]
    conclusion: str
    preferred: int  # the rank of the equation that the conclusion favours; 1 where it favours none
    warnings: tuple[Notice, ...]


def compare_forms(forms: Sequence[Calibration]) -> Comparison:
    """The forms are on the same rows, and those with free coefficients are cross-validated."""
    sample = forms[0].fit.sample
    # An equation that is only scored has seen none of the tests.
    unseen = [form.cross_validation.calc if form.cross_validation else form.fit.calc for form in forms]
    predicted = np.isfinite(unseen).all(axis=0)
    folds, scheme = assign_folds(len(sample), sample.groups, sample.request.seed)
    validated = [
        replace(
            form, cross_validation=summarise_folds(form.fit.sample, np.where(predicted, calc, np.nan), folds, scheme)
        )
        for form, calc in zip(forms, unseen, strict=True)
    ]
    ranking = rank(validated, cross_validated=True)
    fits = [form.fit for form in ranking.equations]
    rows = predicted & ~sample.lower_bound
    units = np.arange(len(sample)) if sample.groups is None else folds
    gaps_from = partial(_gaps, np.array([_unseen_ratios(form)[rows] for form in ranking.equations]), units[rows])
    criteria = tuple(aicc(fit) if _is_on_the_scale_of(fits[0], fit) else math.nan for fit in fits)
    conclusion, preferred = _conclusion(fits, gaps_from)
    return Comparison(ranking, criteria, gaps_from(0), conclusion, preferred + 1, (*ranking.warnings, *_caveats(fits)))


def _unseen_ratios(form: Calibration) -> Floats:
    assert form.cross_validation
    with np.errstate(all="ignore"):
        return form.fit.sample.test / form.cross_validation.calc


def _gaps(ratios: Floats, units: Indices, reference: int) -> tuple[Gap, ...]:
    """By the jackknife of the paired differences, over the groups or else the rows. `ratios` is [form, row]."""
    members = np.unique(units, return_inverse=True)[1]
    count = members.max() + 1
    powers = [np.array([np.bincount(members, each**power) for each in ratios]) for power in (0, 1, 2)]

    def excess(n: Floats, total: Floats, squares: Floats) -> Floats:
        with np.errstate(all="ignore"):
            cov = np.sqrt(np.maximum(squares - total**2 / n, 0) / (n - 1)) / np.abs(total / n)
        return cov - cov[reference]

    whole = excess(*(each.sum(axis=1) for each in powers))
    without_one = excess(*(each.sum(axis=1, keepdims=True) - each for each in powers))
    stderr = np.sqrt((count - 1) * without_one.var(axis=1))
    half = stats.t.ppf(0.975, count - 1) * stderr
    return tuple(Gap(*map(float, each)) for each in zip(whole, stderr, whole - half, whole + half, strict=True))


def aicc(fit: Fit) -> float:
    """Akaike's criterion, corrected for few tests. Sigma counts as a coefficient, and the tests as independent."""
    sample = fit.sample
    unknowns = fit.estimated.count + 1
    weight = np.ones(len(sample)) if sample.weights is None else np.sqrt(sample.weights)
    failures = ~sample.lower_bound
    bounds = sample.lower_bound
    scatter = math.sqrt(np.mean((fit.residuals * weight)[failures] ** 2)) if sample.failures else 0.0
    if len(sample) <= unknowns + 1 or not scatter > 0:
        return math.nan

    def deviance(log_sigma: float) -> float:
        sigmas = math.exp(log_sigma) / weight
        of_failures = stats.norm.logpdf(fit.residuals[failures], scale=sigmas[failures]).sum()
        return float(-2 * (of_failures + stats.norm.logsf(fit.residuals[bounds], scale=sigmas[bounds]).sum()))

    start = math.log(scatter)
    least = minimize_scalar(deviance, (start, start + 0.1)).fun if bounds.any() else deviance(start)
    return least + 2 * unknowns * len(sample) / (len(sample) - unknowns - 1)


def _is_on_the_scale_of(best: Fit, fit: Fit) -> bool:
    """Likelihoods compare only where a miss means the same, as it does for V and V/(b·d) with log errors."""
    if fit.errors == "additive":
        return np.allclose(fit.sample.test, best.sample.test)
    return _ratios_compare(best, fit)


def _ratios_compare(best: Fit, fit: Fit) -> bool:
    """V and V/(b·d) give the same test/calc for the same miss. √V halves its CoV, and V + 1000 shrinks it at will."""
    if not _same_tested_column(best, fit):
        return False
    one, other = (each.model.left_elasticity(each.sample.inputs, each.values) for each in (best, fit))
    return np.allclose(one, other, equal_nan=True)


def _same_tested_column(best: Fit, fit: Fit) -> bool:
    """Go by the values, which may have another name or unit. A life and its stress scatter on unlike scales."""
    one, other = (each.sample.inputs[each.model.tested] for each in (best, fit))
    return bool(np.allclose(one * np.abs(other).sum(), other * np.abs(one).sum()))


def _conclusion(fits: list[Fit], gaps_from: Callable[[int], Sequence[Gap]]) -> tuple[str, int]:
    """Whether an extra term earns its place, and the place of the equation to prefer. The words go by rank."""
    if len(fits) < 2:
        return "There is no other equation to compare it with.", 0
    if unlike := [place for place, fit in enumerate(fits) if not _ratios_compare(fits[0], fit)]:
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
    verdict, preferred = _verdict(fits, fair, gaps_from)
    return " ".join([*sentences, *verdict]), preferred


def _verdict(fits: list[Fit], places: list[int], gaps_from: Callable[[int], Sequence[Gap]]) -> tuple[list[str], int]:
    best = places[0]
    sizes = [len(fit.free) for fit in fits]
    # A code's equation is no simpler form of the user's, so it is a rival only where there is no other.
    fitted = [place for place in places if sizes[place]]
    first, *rivals = fitted if len(fitted) > 1 else places
    sentences = []
    if first != best:
        lead = "predicts best" if gaps_from(best)[first].is_clear else "predicts best, but within chance"
        sentences.append(f"Equation {best + 1} {lead}, with nothing fitted here.")
    finding, plainer = _about_extra_terms(first, rivals, sizes, gaps_from(first))
    sentences.append(finding)
    if plainer is not None:
        sentences.append(f"{'Prefer' if first == best else 'Of the fitted forms, prefer'} equation {plainer + 1}.")
    for place in dict.fromkeys((best, plainer)):
        if place is not None and not sizes[place] and abs(fits[place].ratio.mean - 1) > _NOTABLE_BIAS:
            mean = format_number(fits[place].ratio.mean, 3)
            sentences.append(f"The ranking ignores that equation {place + 1} has a mean test/calc of {mean}.")
    return sentences, plainer if first == best and plainer is not None else best


def _about_extra_terms(first: int, rivals: list[int], sizes: list[int], gaps: Sequence[Gap]) -> tuple[str, int | None]:
    """The finding, and the plainer equation where an extra term is idle."""
    simpler = [place for place in rivals if sizes[place] < sizes[first]]
    richer = [place for place in rivals if sizes[place] > sizes[first]]

    def extra(rich: int, plain: int) -> str:
        return (
            f"Equation {rich + 1} has {pluralize(sizes[rich] - sizes[plain], 'fitted coefficient')} "
            f"more than equation {plain + 1}"
        )

    if as_good := [place for place in simpler if not gaps[place].is_clear]:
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


def _caveats(fits: list[Fit]) -> list[Notice]:
    found = [
        serious("scored-on-own-tests", f"{fit.model.text} was fitted to some of these tests, which flatters its rank.")
        for fit in fits
        if fit.estimated.by_authors
    ]
    if fits[0].sample.groups is not None:
        text = (
            "AICc takes the tests as independent, so with groups it favours extra terms. Go by the cross-validated CoV."
        )
        found.append(informative("aicc-ignores-groups", text))
    return found
