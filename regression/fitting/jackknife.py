"""The leave-one-group-out jackknife: a covariance of least-squares coefficients that is robust to clustering."""

import numpy as np

from regression.arrays import Floats
from regression.fitting.variance_components import Grouping, VarianceComponents, orthonormalise

_UNDETERMINED = 1e-9  # the share of a direction's information that is left without a group


def leave_each_group_out(residuals: Floats, design: Floats, grouping: Grouping) -> tuple[Floats, list[Floats]]:
    """Compute how the coefficients of a linear regression move without each group, as [group, coefficient].

    `residuals` is [row] and `design` [row, coefficient]. Also return, for each group, the directions that it alone
    determines, as [coefficient, direction]. The coefficients do not move in those.
    """
    basis = orthonormalise(design, grouping.weights)
    columns = (design @ basis).T
    residuals = residuals - columns.T @ (columns @ (grouping.weights * residuals))
    group_information = np.array([grouping.means(column * columns) * grouping.sizes for column in columns]).T
    eigenvalues, eigenvectors = np.linalg.eigh(np.eye(len(columns)) - group_information)
    is_lost = eigenvalues < _UNDETERMINED
    scores = np.einsum("gij,ig->gj", eigenvectors, grouping.means(columns * residuals) * grouping.sizes)
    steps = -np.einsum("gij,gj->gi", eigenvectors, scores / np.where(is_lost, np.inf, eigenvalues))
    lost_directions = [basis @ vectors[:, lost] for vectors, lost in zip(eigenvectors, is_lost, strict=True)]
    return steps @ basis.T, lost_directions


def factor_jackknife_covariance(
    steps: Floats, lost_directions: list[Floats], *, design: Floats, components: VarianceComponents
) -> Floats:
    """Return F such that F @ F.T is the jackknife covariance (G − 1)/G · stepsᵀ steps, over G groups.

    Leaving a group out shows nothing of what it alone determines, so there the variance components stand in.
    """
    grouping = components.grouping
    parts = [np.sqrt(1 - 1 / len(grouping)) * steps.T]
    for group, directions in enumerate(lost_directions):
        if directions.size:
            rows = grouping.codes == group
            shared = (grouping.weights[rows] @ design[rows] @ directions)[:, None]
            parts += [components.within * directions, components.between * directions @ shared]
    return np.transpose(np.linalg.qr(np.hstack(parts).T, mode="r"))


def envelop_covariances(one: Floats, other: Floats) -> Floats:
    """Factor a covariance that is no less than either of two, in any direction. All are factors F of F @ F.T.

    In the basis that makes both diagonal, it takes the greater variance along each axis.
    """
    orthonormal, triangle = np.linalg.qr(np.hstack([one, other]).T)
    of_one = orthonormal[: one.shape[1]]
    shares, axes = np.linalg.eigh(of_one.T @ of_one)  # of the two variances' sum
    return triangle.T @ axes * np.sqrt(np.maximum(shares, 1 - shares))
