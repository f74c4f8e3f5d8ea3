import re

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from support import laboratories, simulated_beams

from regression.validation.losses import Losses, measure_losses
from strengthfit import compare

PLAIN, TRUE, RICH = "V = k * b * d^q", "V = k * b * d^q * fc^r", "V = k * b^p * d^q * fc^r"


def losses_of(result, *texts):
    forms = {form.fit.request.equation: form for form in result._compared.comparison.ranking.equations}
    fits = [forms[text].fit for text in texts]
    sample = fits[0].sample
    folds = np.arange(len(sample)) if sample.groups is None else np.unique(sample.groups, return_inverse=True)[1]
    return measure_losses(fits, [forms[text].cross_validation.calc for text in texts], folds)


def test_the_gap_is_the_paired_mean_of_centred_squares(beams):
    squares = []
    for columns in (["d"], ["d", "fc"]):
        peer = sm.OLS(np.log(beams.V / beams.b), sm.add_constant(np.log(beams[columns]))).fit()
        left_out = peer.get_influence().resid_press
        squares.append((left_out - left_out.mean()) ** 2)
    differences = squares[0] - squares[1]
    gap = losses_of(compare(beams, PLAIN, TRUE), PLAIN, TRUE).gap(0, 1)
    assert (gap.difference, gap.stderr) == pytest.approx((differences.mean(), stats.sem(differences)))


def test_with_groups_the_standard_error_is_that_of_the_groups_means():
    losses = Losses(np.array([[1.0, 3, 2, 6, 9, 9], [0] * 6]), np.array([0, 0, 1, 1, 2, 2]), is_likelihood=False)
    assert losses.gap(0, 1).stderr == pytest.approx(stats.sem([2, 4, 9]))


@pytest.mark.parametrize(
    ("behind", "noise", "is_likelihood", "is_close"),
    [
        (0.09, 0.2, False, True),
        (0.09, 0.1, False, False),  # by 1.6 standard errors
        (0.11, 0.9, False, False),  # the root mean square is 5.4 % higher
        (0.11, 0.9, True, True),
    ],
)
def test_a_simpler_equation_must_pass_both_limits(behind, noise, is_likelihood, is_close):
    simpler = 1 + behind + noise * np.array([1, -1, 1, -1])
    assert Losses(np.array([simpler, np.ones(4)]), np.arange(4), is_likelihood).is_close(0, 1) == is_close


def test_a_scored_equation_with_run_outs_has_the_likelihood_of_its_censored_normal(beams):
    given = "V = b * d / 230"
    residuals = np.log(beams.V / (beams.b * beams.d / 230)).to_numpy()
    censored = (beams.lab == "L0").to_numpy()
    expected = []
    for row, density in ((0, stats.norm.logsf), (1, stats.norm.logpdf)):
        others = stats.CensoredData.right_censored(np.delete(residuals, row), np.delete(censored, row))
        expected.append(-density(residuals[row], *stats.norm.fit(others)))
    losses = losses_of(compare(beams, given, TRUE, runout="lab == 'L0'"), given)
    assert losses.values[0, :2] == pytest.approx(expected, abs=2e-3)


@pytest.mark.parametrize("options", [{}, {"group": "lab"}, {"runout": "lab == 'L0'"}, {"errors": "additive"}])
@pytest.mark.parametrize(
    "equations", [(TRUE, "V = b * (d / c)^q * fc^r"), ("V = b * d^0.8 * sqrt(fc)", "V = sqrt(fc) * d^0.8 * b")]
)
def test_neither_of_two_equal_equations_is_called_better(equations, options):
    conclusion = compare(laboratories(), *equations, **options).conclusion
    assert "predict equally well. Either will serve." in conclusion


def test_an_idle_column_is_seldom_admitted():
    admitted = [compare(simulated_beams(seed=seed), TRUE, RICH).preferred.equation == RICH for seed in range(40)]
    assert sum(admitted) <= stats.binom.ppf(0.99, 40, 0.08)


def test_the_perfobond_equation_keeps_the_number_of_holes(datasets):
    with_holes, without = "Vu = k * n^p1 * D^p2 * fc^p3", "Vu = k * D^p2 * fc^p3"
    result = compare(datasets / "perfobond.xlsx", without, with_holes, where="n > 0", group="Ref.")
    assert result.preferred.equation == with_holes
    assert "the tests do not prove the gain. Prefer equation B all the same." in result.conclusion


@pytest.mark.parametrize("errors", [None, "additive"])
def test_the_laminates_bent_line_leads_the_straight_one(datasets, errors):
    straight, bent = "ln(N) = b0 + b1 * ln(S)", "ln(N) = b0 + b1 * ln(S - g)"
    result = compare(
        datasets / "laminate-fatigue.csv",
        straight,
        bent,
        let={"N": "`Thousands of Cycles`", "S": "Stress"},
        runout="`Censoring Indicator` == 'Censored'",
        errors=errors,
    )
    gap = losses_of(result, straight, bent).gap(0, 1)
    assert (gap.difference, gap.stderr) == pytest.approx((0.058, 0.033), abs=5e-4)
    assert "g" in result.preferred.coefficients


def test_an_unproven_lead_over_a_codes_equation_is_owned_up_to(beams):
    codes = ["One: V = 0.002 * b * d^0.8 * sqrt(fc)", "Two: V = 0.002 * b * d^0.81 * sqrt(fc)"]
    conclusion = compare(beams, PLAIN, RICH, *codes).conclusion
    assert re.search(r"(One|Two) is ahead of equation (One|Two), but the tests do not prove the gap", conclusion)
