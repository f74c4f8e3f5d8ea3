"""The ranking of several equations on one table.

`rank` orders them by the CoV of test/calc. `compare_forms` does so out of fold, and prefers one of them by the
one-standard-error rule.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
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
from regression.validation.cross_validation import choose_folds, summarise_folds
from regression.validation.losses import Gap, Losses, jackknife_gap, measure_losses
from regression.validation.resampling import number_groups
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
        own.extend(
            notice.about(f"Equation {calibration.fit.name}") for notice in calibration.warnings if notice not in shared
        )
    return shared + own


@dataclass(frozen=True, eq=False)
class Comparison:
    """A ranking by cross-validation, with each form's AICc and gap to the best, and the form to prefer."""

    ranking: Ranking  # by rising cross-validated CoV
    aicc: tuple[float, ...]  # these two in the same order
    gaps: tuple[Gap, ...]  # in cross-validated CoV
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
    folds, scheme = choose_folds(sample)
    validated = []
    for form, calc in zip(forms, out_of_fold, strict=True):
        on_common_rows = np.where(predicted, calc, np.nan)
        validation = summarise_folds(form.fit.sample, on_common_rows, folds, scheme)
        validated.append(replace(form, cross_validation=validation))
    ranking = rank(validated, cross_validated=True)
    fits = [form.fit for form in ranking.equations]
    rows = predicted & ~sample.lower_bound
    clusters = np.arange(len(sample)) if sample.groups is None else number_groups(sample.groups)
    ranked_calc = [_out_of_fold_calc(form) for form in ranking.equations]
    with np.errstate(all="ignore"):
        ratios = np.array([fit.sample.test / calc for fit, calc in zip(fits, ranked_calc, strict=True)])
    criteria = tuple(aicc(fit) if _is_on_the_scale_of(fits[0], fit) else math.nan for fit in fits)
    conclusion, preferred = _write_conclusion(fits, measure_losses(fits, ranked_calc, folds))
    return Comparison(
        ranking=ranking,
        aicc=criteria,
        gaps=_jackknife_gaps(ratios[:, rows], clusters[rows]),
        conclusion=conclusion,
        preferred=preferred + 1,
        warnings=(*ranking.warnings, *_warn_of_unfair_ranks(fits)),
    )


def _out_of_fold_calc(form: Calibration) -> Floats:
    assert form.cross_validation
    return form.cross_validation.calc


def _jackknife_gaps(ratios: Floats, clusters: Indices) -> tuple[Gap, ...]:
    """Estimate each form's CoV less that of the first, with a jackknife standard error.

    `ratios` is out-of-fold test/calc, of shape (forms, rows). `clusters` has shape (rows,). The jackknife leaves out
    one cluster at a time from all the forms at once, so the differences are paired.
    """
    cluster_of_row = np.unique(clusters, return_inverse=True)[1]

    def sum_by_cluster(power: int) -> Floats:
        return np.array([np.bincount(cluster_of_row, of_form**power) for of_form in ratios])

    def excess_cov(n: Floats, total: Floats, squares: Floats) -> Floats:
        with np.errstate(all="ignore"):
            variance = np.maximum(squares - total**2 / n, 0) / (n - 1)
            cov = np.sqrt(variance) / np.abs(total / n)
        return cov - cov[0]

    power_sums = [sum_by_cluster(power) for power in (0, 1, 2)]  # each of shape (forms, clusters)
    differences = excess_cov(*(sums.sum(axis=1) for sums in power_sums))
    without_one = excess_cov(*(sums.sum(axis=1, keepdims=True) - sums for sums in power_sums))
    return tuple(map(jackknife_gap, differences.tolist(), without_one))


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


def _write_conclusion(fits: list[Fit], losses: Losses) -> tuple[str, int]:
    """Say which equation to prefer and why, and return that with its index."""
    if len(fits) < 2:
        return "There is no other equation to compare it with.", 0
    names = [f"equation {fit.name}" for fit in fits]
    unlike = [place for place, fit in enumerate(fits) if not _ratios_compare(fits[0], fit)]
    if unlike:
        return (
            f"The ranking means nothing: the left sides of {names[0]} and {names[unlike[0]]} turn the same miss into "
            "different ratios. Solve each equation for the same tested column, and compare again."
        ), 0
    flattered = [place for place, fit in enumerate(fits) if fit.estimated.by_authors]
    fair = [place for place in range(len(fits)) if place not in flattered]
    sentences = [
        f"{_open_sentence(names[place])} has seen some of these tests, so it cannot be judged beside the others. "
        "Refit all its coefficients (--coef) to cross-validate it."
        for place in flattered
    ]
    if len(fair) < 2:
        return " ".join(sentences), 0
    reasons, preferred = _Choice(fits, names, losses).choose(fair)
    return " ".join([*sentences, *reasons]), preferred


def _open_sentence(name: str) -> str:
    """Capitalise the word "equation", and leave the name after it as it is spelled."""
    return name[0].upper() + name[1:]


@dataclass(frozen=True, eq=False)
class _Choice:
    """The choice among ranked equations by the one-standard-error rule. Methods take them by their place."""

    fits: list[Fit]
    names: list[str]
    losses: Losses

    def choose(self, places: list[int]) -> tuple[list[str], int]:
        """Choose among the equations at `places`, and return the reasons with the place of the one chosen."""
        # A code's equation is no simpler form of the user's, so it is a rival only where there is no other.
        fitted = [place for place in places if self._size(place)]
        rivals = fitted if len(fitted) > 1 else places
        leader = self._find_best(rivals)
        close = [place for place in rivals if place == leader or self.losses.is_close(place, leader)]
        fewest = min(map(self._size, close))
        chosen = self._find_best([place for place in close if self._size(place) == fewest])
        sentences = self._explain(chosen, leader, rivals)

        best = self._find_best(places)
        if best in rivals:
            preferred = chosen
            sentences.append(self._recommend(chosen, rivals))
        else:
            preferred = best
            unfitted = f"{_open_sentence(self.names[best])} has nothing fitted here."
            sentences = [self._describe_lead(best, leader), unfitted, *sentences]
            sentences.append(f"Of the fitted forms, {self.names[chosen]} is the choice.")
            caveat = "" if self._is_proven(best, leader) else " all the same"
            sentences.append(f"Prefer {self.names[best]}{caveat}.")
        sentences += self._mention_close_unfitted(preferred, [place for place in places if place not in rivals])
        if self.losses.is_likelihood:
            sentences.append("The choice goes by the likelihood, which counts the run-outs. The CoV and ranks do not.")
        elif self._size(preferred) >= self._size(places[0]) and not self.losses.are_equal(preferred, places[0]):
            sentences.append("The choice goes by the residuals, which order these equations otherwise than the CoV.")
        mean = self.fits[preferred].ratio.mean
        if not self._size(preferred) and abs(mean - 1) > _NOTABLE_BIAS:
            name = self.names[preferred]
            sentences.append(f"The ranking ignores that {name} has a mean test/calc of {format_number(mean, 3)}.")
        return sentences, preferred

    def _mention_close_unfitted(self, preferred: int, unfitted: list[int]) -> list[str]:
        """Own up where the preferred equation is not proven better than one that was no rival, such as a code's."""
        close = [place for place in unfitted if place != preferred and not self._is_proven(preferred, place)]
        if not close:
            return []
        ahead, behind = sorted((preferred, self._find_best(close)), key=self.losses.mean)
        return [self._describe_lead(ahead, behind)]

    def _size(self, place: int) -> int:
        return len(self.fits[place].free)

    def _find_best(self, places: list[int]) -> int:
        """Find the equation with the least loss. Of equal ones, take the simplest, and then the first."""
        least = min(places, key=self.losses.mean)
        equal = [place for place in places if place == least or self.losses.are_equal(place, least)]
        return min(equal, key=self._size)

    def _is_proven(self, better: int, worse: int) -> bool:
        return not self.losses.are_equal(better, worse) and self.losses.gap(worse, better).is_clear

    def _explain(self, chosen: int, leader: int, rivals: list[int]) -> list[str]:
        """Say whether an extra term earns its place, or else how the chosen equation stands to the next best."""
        if chosen != leader:
            finding = "The extra term does not earn its place: the gain is under one standard error."
            return [self._count_extra(leader, chosen), finding]
        simpler = [place for place in rivals if self._size(place) < self._size(chosen)]
        alike = [place for place in rivals if self._size(place) == self._size(chosen) and place != chosen]
        richer = [place for place in rivals if self._size(place) > self._size(chosen)]
        if simpler:
            unproven = [place for place in simpler if not self._is_proven(chosen, place)]
            if unproven:
                finding = "The extra term predicts better here, but the tests do not prove the gain."
            else:
                finding = "The extra term earns its place: every simpler form predicts clearly worse."
            sentences = [self._count_extra(chosen, self._find_best(unproven or simpler)), finding]
        elif richer:
            finding = "The extra term does not earn its place: it predicts no better."
            sentences = [self._count_extra(self._find_best(richer), chosen), finding]
        else:
            sentences = ["No equation has an extra term."]
        if alike:
            sentences.append(self._describe_lead(chosen, self._find_best(alike)))
        return sentences

    def _count_extra(self, rich: int, plain: int) -> str:
        extra = pluralize(self._size(rich) - self._size(plain), "fitted coefficient")
        return f"{_open_sentence(self.names[rich])} has {extra} more than {self.names[plain]}."

    def _describe_lead(self, leader: int, other: int) -> str:
        subject = _open_sentence(self.names[leader])
        if self.losses.are_equal(leader, other):
            return f"{subject} and {self.names[other]} predict equally well."
        if self._is_proven(leader, other):
            return f"{subject} predicts clearly better than {self.names[other]}."
        return f"{subject} is ahead of {self.names[other]}, but the tests do not prove the gap."

    def _recommend(self, chosen: int, rivals: list[int]) -> str:
        """Name the equation to prefer, and own up where an equal or an unproven gap leaves the choice open."""
        no_richer = [place for place in rivals if place != chosen and self._size(place) <= self._size(chosen)]
        if any(self.losses.are_equal(chosen, place) for place in no_richer):
            return "Either will serve."
        if all(self._is_proven(chosen, place) for place in no_richer):
            return f"Prefer {self.names[chosen]}."
        return f"Prefer {self.names[chosen]} all the same."


def _warn_of_unfair_ranks(fits: list[Fit]) -> list[Notice]:
    warnings = [
        serious(
            "scored-on-own-tests", f"Equation {fit.name} was fitted to some of these tests, which flatters its rank."
        )
        for fit in fits
        if fit.estimated.by_authors
    ]
    if fits[0].sample.groups is not None:
        text = (
            "AICc takes the tests as independent, so with groups it favours extra terms. Go by the cross-validated CoV."
        )
        warnings.append(informative("aicc-ignores-groups", text))
    return warnings
