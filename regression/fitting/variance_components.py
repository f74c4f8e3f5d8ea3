"""The random-intercept model, estimated by REML: the scatter between groups of tests, and within them.

    residual[i] = design[i] @ step + u[group of i] + e[i], with u ~ N(0, τ²) and e[i] ~ N(0, σ² / weights[i]).

REML, restricted maximum likelihood, allows for the degrees of freedom that the coefficients take.
`estimate_components` makes the estimate.

The coefficients and σ are profiled out, which leaves a search over the variance ratio λ = τ²/σ². That needs only
each group's sums, so its cost does not grow with the rows. The code calls a group's intercept u its offset.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regression.arrays import Floats, Indices, Mask, Values
from regression.fitting.identifiability import normalise_columns

FEWEST_GROUPS = 3
_INDEPENDENT = 1e-9  # of a singular value over the greatest
_NEGLIGIBLE = 1e-6  # of a test, as a group is whose lower bounds say nothing
_LOG_RATIOS = np.arange(-12.0, 25.0, 1.5)  # of λ times a typical group's size, tried first
_GRIDS = 7  # refinements, which find λ to six digits


@dataclass(frozen=True, eq=False)
class Grouping:
    """The assignment of rows to groups, such as laboratories or test series.

    `names` is [group], and `codes` and `weights` are [row]. Methods take arrays whose last axis is the rows.
    """

    names: Values
    codes: Indices  # each row's group
    weights: Floats  # a row's e has the variance σ² over its weight
    typical_weight: float = 1.0

    @classmethod
    def of(cls, groups: Values, weights: Floats | None = None) -> "Grouping":
        """Group rows by their labels."""
        names, codes = np.unique(groups, return_inverse=True)
        if weights is None:
            return cls(names, codes, np.ones(len(codes)))
        return cls(names, codes, weights, float(np.median(weights)))

    def __len__(self) -> int:
        return len(self.names)

    def rows(self, rows: Mask | Indices) -> "Grouping":
        """Restrict the grouping to some rows, and drop the groups that this leaves empty."""
        kept, codes = np.unique(self.codes[rows], return_inverse=True)
        return Grouping(self.names[kept], codes, self.weights[rows], self.typical_weight)

    @cached_property
    def sizes(self) -> Floats:
        """The sum of the weights in each group, which without weights is its number of rows."""
        return np.bincount(self.codes, self.weights).astype(float)

    @cached_property
    def _order_and_starts(self) -> tuple[Indices, Indices]:
        order = np.argsort(self.codes, kind="stable")
        return order, np.searchsorted(self.codes[order], np.arange(len(self)))

    def means(self, values: Floats) -> Floats:
        """Compute the weighted mean of each group, from [..., row] to [..., group]."""
        order, starts = self._order_and_starts
        return np.add.reduceat((values * self.weights)[..., order], starts, axis=-1) / self.sizes

    def offsets(self, residuals: Floats, ratio: float) -> Floats:
        """Predict each group's random intercept (its BLUP): its mean, shrunk towards zero if the group is small."""
        return ratio * self.sizes / (1 + ratio * self.sizes) * self.means(residuals)

    def whiten(self, values: Floats, ratio: float) -> Floats:
        """Subtract the share of each group's mean that leaves the rows uncorrelated, at the variance ratio τ²/σ²."""
        share = 1 - 1 / np.sqrt(1 + ratio * self.sizes)
        return values - (share * self.means(values))[..., self.codes]


@dataclass(frozen=True, eq=False)
class VarianceComponents:
    """The estimates of a random-intercept model: τ between groups, σ within them, and each group's intercept.

    All are on the error scale. `step` and `covariance_factor` are the generalised least-squares estimate of the
    design's coefficients, and its uncertainty. The two degrees of freedom are those of the analysis of variance.
    """

    grouping: Grouping
    between: float  # τ
    within: float  # σ, at a weight of 1
    offsets: Floats  # [group]: the BLUP of u
    step: Floats  # [coefficient]: from the coefficients that gave the residuals to the best ones
    covariance_factor: Floats  # F, as [coefficient, rank]: their covariance is F @ F.T
    group_jacobian: Floats  # [group, coefficient]: each group's mean row of the design
    tests: int
    between_dof: int
    within_dof: int

    @property
    def ratio(self) -> float:
        """The variance ratio λ = τ²/σ²."""
        return (self.between / self.within) ** 2

    @property
    def typically_within(self) -> float:
        """σ at the median weight, which does not depend on the weights' scale."""
        return self.within / self.grouping.typical_weight**0.5

    @property
    def total(self) -> float:
        """The standard deviation √(τ² + σ²) of one test from a new group."""
        return float(np.hypot(self.between, self.typically_within))

    @property
    def share(self) -> float:
        """The intraclass correlation: the share of the variance that lies between the groups."""
        return (self.between / self.total) ** 2

    @cached_property
    def dof(self) -> float:
        """Satterthwaite's degrees of freedom of τ² + σ², from the expected information of the two variances."""
        sizes = self.grouping.sizes / self.grouping.typical_weight
        sizes = sizes[sizes > _NEGLIGIBLE]
        ratio = (self.between / self.typically_within) ** 2
        squared_variances = (1 + sizes * ratio) ** 2 / (1 - 1 / len(sizes))  # in units of σ
        cross_term = np.sum(sizes / squared_variances)
        within_term = max(self.tests - len(sizes), 1) + np.sum(1 / squared_variances)
        information = 0.5 * np.array([[np.sum(sizes**2 / squared_variances), cross_term], [cross_term, within_term]])
        dof = 2 * (1 + ratio) ** 2 / np.linalg.inv(information).sum()
        return float(min(dof, self.between_dof + self.within_dof))


@dataclass(frozen=True, eq=False)
class Groups:
    """A fit's allowance for groups: its variance components, and a covariance that holds where groups differ.

    That covariance is the group jackknife's. If `is_mixed`, it is raised to the model's own wherever that is greater.
    """

    components: VarianceComponents
    covariance_factor: Floats  # with a row for each free coefficient
    is_mixed: bool = False


def compute_leverages(design: Floats, basis: Floats) -> Floats:
    """Compute xᵀ(XᵀX)⁻¹x for each row x of a [row, term] design, from a `basis` that orthonormalises X."""
    with np.errstate(all="ignore"):
        return np.sum((design @ basis) ** 2, axis=1)


def orthonormalise(design: Floats, weights: Floats | None = None) -> Floats:
    """Return T, as [coefficient, rank], such that design @ T has orthonormal columns under the weights."""
    scaled, lengths = normalise_columns(design if weights is None else design * np.sqrt(weights)[:, None])
    _, singular_values, directions = np.linalg.svd(scaled, full_matrices=False)
    kept = singular_values > _INDEPENDENT * singular_values.max(initial=0.0)
    return directions[kept].T / singular_values[kept] / lengths[:, None]


def estimate_components(
    residuals: Floats,
    design: Floats,
    grouping: Grouping,
    restricted: bool = True,
    known: tuple[float, float] | None = None,
) -> VarianceComponents | None:
    """Fit the random-intercept model by REML, or if not `restricted` by maximum likelihood.

    `residuals` is [row], and `design` [row, coefficient] may be rank-deficient. With (τ, σ) `known`, only the
    coefficients and the intercepts are estimated. Return None if the tests cannot separate τ from σ.
    """
    basis = orthonormalise(design, grouping.weights)
    rank = basis.shape[1]
    rows = len(residuals)
    sizes = grouping.sizes
    augmented = np.vstack([(design @ basis).T, residuals])
    means = grouping.means(augmented)
    centred = augmented - means[:, grouping.codes]
    within_products = (centred * grouping.weights) @ centred.T
    within_rank = int(np.sum(np.linalg.eigvalsh(within_products[:-1, :-1]) > _INDEPENDENT))
    between_dof = len(grouping) - (rank - within_rank)
    within_dof = rows - len(grouping) - within_rank
    if min(between_dof, within_dof) < 1 or not _scatters_within(centred, residuals):
        return None
    count = rows - rank if restricted else rows

    def factorise(ratios: Floats) -> Floats:
        """Factor [X y]ᵀ V⁻¹ [X y] for each λ. The last diagonal entry, squared, is the residual sum of squares."""
        group_weights = sizes / (1 + np.outer(ratios, sizes))
        return np.linalg.cholesky(within_products + (means * group_weights[:, None]) @ means.T)

    def deviance(ratios: Floats) -> Floats:
        """Compute the profiled −2 ln L for each λ: count·ln RSS + ln|V|, and for REML also ln|Xᵀ V⁻¹ X|."""
        logs = 2 * np.log(np.diagonal(factorise(ratios), axis1=1, axis2=2))
        log_det_covariance = np.log1p(np.outer(ratios, sizes)).sum(axis=1)
        reml_term = logs[:, :-1].sum(axis=1) if restricted else 0.0
        return count * logs[:, -1] + log_det_covariance + reml_term

    ratio = (known[0] / known[1]) ** 2 if known else _minimise_over_ratio(deviance, float(sizes.mean()))
    (lower,) = factorise(np.array([ratio]))
    inverse = np.linalg.inv(lower[:-1, :-1]).T
    step = inverse @ lower[-1, :-1]
    within = known[1] if known else float(lower[-1, -1] / np.sqrt(count))
    return VarianceComponents(
        grouping=grouping,
        between=within * float(np.sqrt(ratio)),
        within=within,
        offsets=grouping.offsets(residuals - step @ augmented[:-1], ratio),
        step=basis @ step,
        covariance_factor=within * basis @ inverse,
        group_jacobian=grouping.means(design.T).T,
        tests=rows,
        between_dof=between_dof,
        within_dof=within_dof,
    )


def _scatters_within(centred: Floats, residuals: Floats) -> bool:
    """Tell whether any scatter is left within the groups once the design has explained what it can."""
    design = centred[:-1].T
    response = centred[-1]
    unexplained = response - design @ np.linalg.lstsq(design, response, rcond=_INDEPENDENT)[0]
    return bool(np.linalg.norm(unexplained) > 1e-6 * np.linalg.norm(residuals) + 1e-12)


def _minimise_over_ratio(deviance: Callable[[Floats], Floats], size: float) -> float:
    """Minimise the deviance over λ ≥ 0 on ever finer grids, each of which costs one array operation."""
    logs = _LOG_RATIOS
    for _ in range(_GRIDS):
        deviances = deviance(np.exp(logs) / size)
        best = logs[deviances.argmin()]
        logs = best + (logs[1] - logs[0]) * np.linspace(-1, 1, len(logs))
    return float(np.exp(best) / size) if deviances.min() < deviance(np.zeros(1))[0] else 0.0
