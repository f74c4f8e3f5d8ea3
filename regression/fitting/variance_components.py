"""Scatter between groups and within them: residual = u + e, where a group shares u.

u has the standard deviation τ and e has σ. With their variance ratio λ = τ²/σ², the restricted likelihood needs only
each group's sums, so its cost does not grow with the rows.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regression.arrays import Floats, Indices, Mask, Values
from regression.fitting.identifiability import unit_columns

FEWEST_GROUPS = 3
_INDEPENDENT = 1e-9  # of a singular value over the greatest
_NEGLIGIBLE = 1e-6  # of a test, as a group is whose lower bounds say nothing
_LOG_RATIOS = np.arange(-12.0, 25.0, 1.5)  # of λ times a typical group's size, tried first
_GRIDS = 7  # which finds λ to six digits


@dataclass(frozen=True, eq=False)
class Grouping:
    names: Values
    codes: Indices  # each row's group
    weights: Floats  # a row's e has the variance σ² over its weight
    typical_weight: float = 1.0

    @classmethod
    def of(cls, groups: Values, weights: Floats | None = None) -> "Grouping":
        names, members = np.unique(groups, return_inverse=True)
        if weights is None:
            return cls(names, members, np.ones(len(members)))
        return cls(names, members, weights, float(np.median(weights)))

    def __len__(self) -> int:
        return len(self.names)

    def rows(self, rows: Mask | Indices) -> "Grouping":
        kept, members = np.unique(self.codes[rows], return_inverse=True)
        return Grouping(self.names[kept], members, self.weights[rows], self.typical_weight)

    @cached_property
    def sizes(self) -> Floats:
        return np.bincount(self.codes, self.weights).astype(float)

    @cached_property
    def _order_and_starts(self) -> tuple[Indices, Indices]:
        order = np.argsort(self.codes, kind="stable")
        return order, np.searchsorted(self.codes[order], np.arange(len(self)))

    def means(self, values: Floats) -> Floats:
        """Of each group. Here and below, the rows run along the last axis."""
        order, starts = self._order_and_starts
        return np.add.reduceat((values * self.weights)[..., order], starts, axis=-1) / self.sizes

    def offsets(self, residuals: Floats, ratio: float) -> Floats:
        """Each group's likeliest offset. The mean of a small group is mostly chance, so it is drawn towards zero."""
        return ratio * self.sizes / (1 + ratio * self.sizes) * self.means(residuals)

    def whitened(self, values: Floats, ratio: float) -> Floats:
        """With so much of each group's mean taken off that what is left is independent."""
        share = 1 - 1 / np.sqrt(1 + ratio * self.sizes)
        return values - (share * self.means(values))[..., self.codes]


@dataclass(frozen=True, eq=False)
class VarianceComponents:
    grouping: Grouping
    between: float  # τ
    within: float  # σ, at a weight of 1
    offsets: Floats  # each group's likeliest u
    step: Floats  # from the coefficients that gave the residuals to the best ones
    covariance_factor: Floats  # their covariance is root @ root.T
    group_jacobian: Floats  # of each group, as [group, coefficient]
    tests: int
    between_dof: int
    within_dof: int

    @property
    def ratio(self) -> float:
        return (self.between / self.within) ** 2

    @property
    def typically_within(self) -> float:
        """σ at the median weight, which does not depend on the weights' scale."""
        return self.within / self.grouping.typical_weight**0.5

    @property
    def total(self) -> float:
        return float(np.hypot(self.between, self.typically_within))

    @property
    def share(self) -> float:
        """Of the variance, that lies between the groups."""
        return (self.between / self.total) ** 2

    @cached_property
    def dof(self) -> float:
        """Of the total scatter, by Satterthwaite's approximation."""
        sizes = self.grouping.sizes / self.grouping.typical_weight
        sizes = sizes[sizes > _NEGLIGIBLE]
        ratio = (self.between / self.typically_within) ** 2
        spread = (1 + sizes * ratio) ** 2 / (1 - 1 / len(sizes))  # in units of σ
        mixed = np.sum(sizes / spread)
        inside = max(self.tests - len(sizes), 1) + np.sum(1 / spread)
        information = 0.5 * np.array([[np.sum(sizes**2 / spread), mixed], [mixed, inside]])
        dof = 2 * (1 + ratio) ** 2 / np.linalg.inv(information).sum()
        return float(min(dof, self.between_dof + self.within_dof))


def orthonormalise(design: Floats, weights: Floats | None = None) -> Floats:
    """The matrix that turns a design into independent columns of length 1. Tied columns share one."""
    scaled, lengths = unit_columns(design if weights is None else design * np.sqrt(weights)[:, None])
    _, sizes, directions = np.linalg.svd(scaled, full_matrices=False)
    kept = sizes > _INDEPENDENT * sizes.max(initial=0.0)
    return directions[kept].T / sizes[kept] / lengths[:, None]


def estimate_components(
    residuals: Floats,
    design: Floats,
    grouping: Grouping,
    restricted: bool = True,
    known: tuple[float, float] | None = None,
) -> VarianceComponents | None:
    """By REML, or else by maximum likelihood. None where the tests cannot tell the two kinds of scatter apart.

    With τ and σ `known`, only the coefficients and the offsets are found.
    """
    basis = orthonormalise(design, grouping.weights)
    rank = basis.shape[1]
    rows = len(residuals)
    sizes = grouping.sizes
    both = np.vstack([(design @ basis).T, residuals])
    means = grouping.means(both)
    centred = both - means[:, grouping.codes]
    inside = (centred * grouping.weights) @ centred.T
    within_rank = int(np.sum(np.linalg.eigvalsh(inside[:-1, :-1]) > _INDEPENDENT))
    between_dof, within_dof = len(grouping) - (rank - within_rank), rows - len(grouping) - within_rank
    if min(between_dof, within_dof) < 1 or not _scatters_within(centred, residuals):
        return None
    count = rows - rank if restricted else rows

    def triangles(ratios: Floats) -> Floats:
        return np.linalg.cholesky(inside + (means * (sizes / (1 + np.outer(ratios, sizes)))[:, None]) @ means.T)

    def costs(ratios: Floats) -> Floats:
        logs = 2 * np.log(np.diagonal(triangles(ratios), axis1=1, axis2=2))
        of_coefficients = logs[:, :-1].sum(axis=1) if restricted else 0.0
        return count * logs[:, -1] + np.log1p(np.outer(ratios, sizes)).sum(axis=1) + of_coefficients

    ratio = (known[0] / known[1]) ** 2 if known else _best_ratio(costs, float(sizes.mean()))
    (lower,) = triangles(np.array([ratio]))
    inverse = np.linalg.inv(lower[:-1, :-1]).T
    step = inverse @ lower[-1, :-1]
    within = known[1] if known else float(lower[-1, -1] / np.sqrt(count))
    return VarianceComponents(
        grouping=grouping,
        between=within * float(np.sqrt(ratio)),
        within=within,
        offsets=grouping.offsets(residuals - step @ both[:-1], ratio),
        step=basis @ step,
        covariance_factor=within * basis @ inverse,
        group_jacobian=grouping.means(design.T).T,
        tests=rows,
        between_dof=between_dof,
        within_dof=within_dof,
    )


def _scatters_within(centred: Floats, residuals: Floats) -> bool:
    slopes = centred[:-1].T
    own = centred[-1]
    left = own - slopes @ np.linalg.lstsq(slopes, own, rcond=_INDEPENDENT)[0]
    return bool(np.linalg.norm(left) > 1e-6 * np.linalg.norm(residuals) + 1e-12)


def _best_ratio(costs: Callable[[Floats], Floats], size: float) -> float:
    """On ever finer grids, each of which costs one array operation."""
    logs = _LOG_RATIOS
    for _ in range(_GRIDS):
        found = costs(np.exp(logs) / size)
        best = logs[found.argmin()]
        logs = best + (logs[1] - logs[0]) * np.linspace(-1, 1, len(logs))
    return float(np.exp(best) / size) if found.min() < costs(np.zeros(1))[0] else 0.0


def steps_without_each(residuals: Floats, design: Floats, grouping: Grouping) -> tuple[Floats, list[Floats]]:
    """How least-squares coefficients move when each group is left out, as [group, coefficient].

    Also, for each group, the directions that it alone determines, as [coefficient, direction]. They do not move.
    """
    basis = orthonormalise(design, grouping.weights)
    columns = (design @ basis).T
    residuals = residuals - columns.T @ (columns @ (grouping.weights * residuals))
    own = np.array([grouping.means(column * columns) * grouping.sizes for column in columns]).T
    sizes, directions = np.linalg.eigh(np.eye(len(columns)) - own)
    is_lost = sizes < _INDEPENDENT
    pulls = np.einsum("gij,ig->gj", directions, grouping.means(columns * residuals) * grouping.sizes)
    steps = -np.einsum("gij,gj->gi", directions, pulls / np.where(is_lost, np.inf, sizes))
    return steps @ basis.T, [basis @ each[:, lost] for each, lost in zip(directions, is_lost, strict=True)]


def jackknife_root(
    steps: Floats, lost: list[Floats], design: Floats, grouping: Grouping, components: VarianceComponents
) -> Floats:
    """The root of the group jackknife's covariance.

    Leaving a group out shows nothing of what it alone determines, so there the variance components stand in.
    """
    parts = [np.sqrt(1 - 1 / len(grouping)) * steps.T]
    for group, directions in enumerate(lost):
        if directions.size:
            rows = grouping.codes == group
            shared = (grouping.weights[rows] @ design[rows] @ directions)[:, None]
            parts += [components.within * directions, components.between * directions @ shared]
    return np.transpose(np.linalg.qr(np.hstack(parts).T, mode="r"))
