"""Do new tests agree with an equation that was fitted without them?

Two nested tests on the equation, linearised at the old coefficients so that their uncertainty counts: one for a
common shift of the new tests, one for their scatter about that shift. They are independent, and share the 5 %.
Where the study has groups, newcomers.py makes the same two tests.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np
from scipy import stats

from regression.arrays import Floats, Mask
from regression.equations.notation import as_text
from regression.fitting.descent import local_model
from regression.fitting.fit import Fit
from regression.fitting.pooling import linear_problem
from regression.fitting.problem import on_error_scale
from regression.fitting.solve import solve
from regression.fitting.ties import unit_columns
from regression.studies.newcomers import Arrival, Offset, compare_with_groups
from regression.wording import counted, number, with_unit

_FALSE_SHIFTED = 0.05
FEWEST_NEW_TESTS = 3
_OFFSETS_NAMED = 4
_SHIFT_LEVEL = 0.04
_SCATTER_LEVEL = 1 - (1 - _FALSE_SHIFTED) / (1 - _SHIFT_LEVEL)


@dataclass(frozen=True)
class Verdict:
    verdict: Literal["consistent", "shifted", "too-few"]
    explanation: str
    shift: float = math.nan  # on the error scale
    p_shift: float = math.nan
    p_scatter: float = math.nan
    unsafe: bool = False
    offsets: Mapping[str, Offset] = field(default_factory=dict)  # of the groups that are new


class _Linearised(NamedTuple):
    """Weighted, so that every row has the same variance."""

    design: Floats
    residuals: Floats
    level: Floats  # how a common shift shows in each row
    censored: Mask
    counts: Floats


def judge(old: Fit, new: Fit) -> Verdict:
    """`new` holds the new tests, with the old coefficients."""
    failures, bounds = int((~new.sample.lower_bound).sum()), int(new.sample.lower_bound.sum())
    if failures < FEWEST_NEW_TESTS:
        had = f"{counted(failures, 'new test')} that failed"
        if bounds:
            had += f" and {counted(bounds, 'lower bound')}"
        return Verdict(
            "too-few", f"A verdict needs at least {FEWEST_NEW_TESTS} new tests that failed; the study uses {had}."
        )
    if arrival := compare_with_groups(old, new):
        return _worded_for_groups(old, new, arrival)
    return _as_independent(old, new)


def _as_independent(old: Fit, new: Fit) -> Verdict:
    failures = new.sample.failures
    before, after = _rows(old, old), _rows(new, old)
    # Only the directions that the old tests determine.
    scaled, lengths = unit_columns(before.design[~before.censored])
    _, sizes, directions = np.linalg.svd(scaled, full_matrices=False)
    basis = directions[sizes > 1e-10 * sizes.max(initial=0.0)].T / lengths[:, None]
    rank, old_failures = basis.shape[1], round(before.counts[~before.censored].sum())
    if old_failures - rank < 1:
        return Verdict("too-few", "The study has too few tests of its own to say what scatter is normal.")
    both = _Linearised(*(np.concatenate(pair) for pair in zip(before, after, strict=True)))
    is_new = np.arange(len(both.counts)) >= len(before.counts)
    design = both.design @ basis
    shifted = np.column_stack([design, both.level * is_new])
    dof = old_failures + failures - rank - 1

    (plain_deviance, _, _), (deviance, theta, _) = _solved(design, both), _solved(shifted, both)
    # Without lower bounds this is exactly the F statistic of the shift.
    p_shift = stats.f.sf(
        dof * math.expm1(min(max(plain_deviance - deviance, 0) / (old_failures + failures), 700)), 1, dof
    )
    old_dof, failed = old_failures - rank, ~both.censored
    variance = _solved(before.design @ basis, before)[2] ** 2 * old_failures / old_dof
    extra = _squares(shifted, both, failed) - _squares(design, both, failed & ~is_new)
    p_scatter = stats.f.sf(extra / (failures - 1) / variance, failures - 1, old_dof)
    verdict = _worded(
        old, new, float(theta[-1]), float(p_shift), float(p_scatter), "the scatter and the old fit's uncertainty"
    )
    lacking = "The study's groups cannot be allowed for" if old.request.group else "The study has no group"
    caveat = f"{lacking}, so this cannot tell a real shift from a new laboratory's ordinary offset."
    return replace(verdict, explanation=f"{verdict.explanation} {caveat}")


def _rows(fit: Fit, old: Fit) -> _Linearised:
    if fit is old and old.pooled_tests and old.problem and old.solution:
        problem = old.problem
        mean, slopes = problem.linearise(old.solution.theta)
        return _Linearised(slopes.T, problem.observed - mean, np.ones(len(problem)), problem.censored, problem.counts)
    sample, ones = fit.sample, np.ones(len(fit.sample))
    weight = ones if sample.weights is None else np.sqrt(sample.weights)
    names = tuple(name for name, each in old.coefficients.items() if each.status == "fitted")
    design = fit.slopes(sample.inputs, len(sample), names)
    if not old.free or not names:  # nothing centred the equation on the old tests, so their own bias is the reference
        design = np.column_stack([design, ones])
    residuals = on_error_scale(sample.test, fit.errors) - on_error_scale(fit.calc, fit.errors)
    return _Linearised(design * weight[:, None], residuals * weight, weight, sample.lower_bound, ones)


def _solved(design: Floats, rows: _Linearised) -> tuple[float, Floats, float]:
    """Twice the negative log-likelihood at its optimum, the coefficients, and the maximum-likelihood sigma."""
    names = tuple(f"c{index}" for index in range(design.shape[1]))
    problem = linear_problem(names, design, rows.residuals, rows.censored, rows.counts)
    solution, n = solve(problem), rows.counts.sum()
    if rows.censored.any():
        point = np.append(solution.theta, np.log(solution.sigma))
        return float(local_model(problem, point[None], rows.counts).cost[0]), solution.theta, solution.sigma
    sigma = max(solution.sigma * math.sqrt(max(solution.dof, 1) / n), 1e-12)
    return n * (1 + 2 * math.log(sigma)), solution.theta, sigma


def _squares(design: Floats, rows: _Linearised, among: Mask) -> float:
    weight = np.sqrt(rows.counts[among])
    matrix, target = unit_columns(design[among] * weight[:, None])[0], rows.residuals[among] * weight
    return float(np.sum((target - matrix @ np.linalg.lstsq(matrix, target, rcond=None)[0]) ** 2))


def _size(shift: float, fit: Fit) -> str:
    if fit.errors == "additive":
        return f"{with_unit(abs(shift), fit.model.unit)} in {as_text(fit.model.written.left)}"
    return f"{100 * abs(math.expm1(shift)):.1f} %"


def _expected_level(old: Fit, new: Fit) -> str:
    assert old.sample.groups is not None and new.sample.groups is not None
    is_known = np.isin(new.sample.groups, old.sample.groups)
    if is_known.all():
        return "their own group"
    return "their own group, or an average one if it is new" if is_known.any() else "an average group"


def _worded(old: Fit, new: Fit, shift: float, p_shift: float, p_scatter: float, allowed_for: str) -> Verdict:
    reference = "what the old fit predicts"
    if old.groups:
        reference = f"what the old tests predict for {_expected_level(old, new)}"
    elif not old.free:
        reference += f" with its own mean test/calc of {old.ratio.mean:.2f}"
    level = (
        f"The {new.sample.failures} new tests lie {_size(shift, new)} {'below' if shift < 0 else 'above'} {reference}"
    )
    if p_shift < _SHIFT_LEVEL:
        side = "unsafe side: the old equation overestimates them" if shift < 0 else "safe side"
        cause = f"{allowed_for} explain" if old.groups else "chance explains"
        text = f"{level}, more than {cause} (p = {number(p_shift, 2)}). The shift is to the {side}."
        return Verdict("shifted", text, shift, p_shift, p_scatter, shift < 0)
    if p_scatter < _SCATTER_LEVEL:
        text = (
            f"{level}, but they scatter or trend about that more than chance explains (p = {number(p_scatter, 2)}). "
            "Wider scatter is to the unsafe side: it lowers the design value."
        )
        return Verdict("shifted", text, shift, p_shift, p_scatter, True)
    text = f"{level}, which {allowed_for} explain (p = {number(p_shift, 2)})."
    return Verdict("consistent", text, shift, p_shift, p_scatter)


def _worded_for_groups(old: Fit, new: Fit, found: Arrival) -> Verdict:
    verdict = _worded(
        old, new, found.shift, found.p_shift, found.p_scatter, "the scatter and the usual offsets of groups"
    )
    weakest_first = sorted(found.offsets.items(), key=lambda pair: pair[1].offset)
    sentences = [verdict.explanation]
    for name, each in weakest_first[:_OFFSETS_NAMED]:
        offset = f"{'−' if each.offset < 0 else '+'}{_size(each.offset, new)}"
        sentences.append(
            f"With chance taken out, {name} has an offset of {offset}, "
            f"and ranks {each.rank} of {each.of} from the weakest."
        )
    if (more := len(weakest_first) - _OFFSETS_NAMED) > 0:
        sentences.append(f"The offsets of {counted(more, 'stronger new group')} are in --json.")
    return replace(verdict, explanation=" ".join(sentences), offsets=found.offsets)
