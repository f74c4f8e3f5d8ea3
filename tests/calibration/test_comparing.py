import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from statsmodels.tools.eval_measures import aicc
from support import ROOT, kinds, laboratories, run, saved_study, simulated_beams, texts_of, values

from regression.calibration.advice import merge_warnings
from regression.notices import serious
from strengthfit import InputError, compare, fit, refit

PLAIN, TRUE, RICH = "V = k * b * d^q", "V = k * b * d^q * fc^r", "V = k * b^p * d^q * fc^r"
GIVEN = "V = b * d / 230"
PBL = ROOT / "data/pbl/specimens.csv"


def by_text(result):
    return {each.equation: each for each in result.equations}


def test_cross_validation_aicc_and_the_gap_against_peers():
    table = laboratories()
    result = compare(table, PLAIN, GIVEN, TRUE, group="lab")
    found, y, unseen = by_text(result), np.log(table.V / table.b), {GIVEN: table.V / (table.b * table.d / 230)}
    for text, columns in ((PLAIN, ["d"]), (TRUE, ["d", "fc"])):
        x = np.log(table[columns])
        unseen[text] = np.exp(y - cross_val_predict(LinearRegression(), x, y, groups=table.lab, cv=LeaveOneGroupOut()))
        peer = sm.OLS(y, sm.add_constant(x)).fit()
        assert found[text].aicc == pytest.approx(aicc(peer.llf, len(y), len(columns) + 2))
    covs = {text: stats.variation(ratios, ddof=1) for text, ratios in unseen.items()}
    assert {text: each.cross_validation.cov for text, each in found.items()} == pytest.approx(covs)
    assert list(found) == sorted(covs, key=covs.get)
    assert [each.rank for each in result.equations] == [1, 2, 3]
    without = [
        stats.variation(unseen[PLAIN][table.lab != lab], ddof=1)
        - stats.variation(unseen[TRUE][table.lab != lab], ddof=1)
        for lab in set(table.lab)
    ]
    gap = found[PLAIN].against_best
    assert (gap.difference, gap.stderr) == pytest.approx((covs[PLAIN] - covs[TRUE], np.sqrt(11 * np.var(without))))
    assert gap.high - gap.difference == pytest.approx(stats.t.ppf(0.975, 11) * gap.stderr)


def test_each_equation_is_the_fit_that_it_would_be_alone_and_saves_as_itself(beams, tmp_path):
    for each in compare(beams, PLAIN, TRUE, GIVEN, cov={"fc": 0.15}, start={"r": 1}).equations:
        alone = fit(beams, each.equation, design="en1990", cov=each.request.cov)
        again = refit(saved_study(each, tmp_path / str(each.rank))).before
        assert values(each) == values(alone) == values(again)
        assert len({result.design["en1990"].supported.factor for result in (each, alone, again)}) == 1


@pytest.mark.parametrize(
    ("equations", "preferred", "words"),
    [
        (
            (PLAIN, TRUE),
            TRUE,
            "Equation B has 1 fitted coefficient more than equation A. The extra term earns its place",
        ),
        ((TRUE, RICH), TRUE, "does not earn its place"),
        (
            (PLAIN, "V = k * b * fc^r"),
            PLAIN,
            "No equation has an extra term. Equation A predicts clearly better",
        ),
        (
            (PLAIN, TRUE, "V = 0.002 * b * d^0.8 * sqrt(fc)"),
            "V = 0.002 * b * d^0.8 * sqrt(fc)",
            "has nothing fitted here. Equation B has 1 fitted coefficient more",
        ),
    ],
)
def test_the_conclusion(beams, equations, preferred, words):
    result = compare(beams, *equations)
    assert result.preferred.equation == preferred
    assert words in result.conclusion
    assert f"Choice {result.conclusion}" in " ".join(repr(result).split())


def test_of_like_warnings_that_of_the_equation_on_show_comes_first():
    warnings = [serious("trend", f"A trend in {name}.").about(f"Equation {name}") for name in ("a", "b", "c")]
    (concern,) = merge_warnings(warnings, ["a", "b", "c"], shown=3)
    assert concern.in_brief().findings[0].startswith("Equation c: A trend in c.")


def test_the_equation_to_prefer_is_shown_and_saved_whatever_its_rank(tmp_path):
    table = simulated_beams(seed=1)
    result = compare(table, TRUE, RICH)
    assert "Prefer equation A" in result.conclusion
    assert result.to_dict()["preferred"] == 2
    assert values(refit(saved_study(result, tmp_path)).before) == values(fit(table, TRUE))
    printed = " ".join(repr(result).split())
    assert f"calc {result.preferred.fitted}" in printed
    assert f"For equation A: {result.preferred.design['en1990'].supported.factor:.4g} × calc" in printed
    names = [chart.name for chart in result._report.charts]
    assert names[0] == "equation-2-test-against-calc"
    assert "equation-1-test-against-calc" in names
    assert len(names) == len(set(names))


def test_an_idle_term_seldom_earns_its_place():
    results = (compare(laboratories(seed=seed), TRUE, RICH, group="lab") for seed in range(10))
    assert sum("term earns" in each.conclusion for each in results) <= 1


def test_all_are_on_the_rows_that_each_can_use(beams, tmp_path):
    beams.loc[[3, 4], "fc"] = np.nan
    result = compare(beams, PLAIN, TRUE)
    plain = by_text(result)[PLAIN]
    assert [each.ratio.n for each in result.equations] == [58, 58]
    (warning,) = texts_of(result, "common-rows")
    assert "rows 5 and 6" in warning
    assert "fc is blank" in plain.rows["left_out"][0]["reason"]
    assert values(refit(saved_study(plain, tmp_path)).before) == values(plain)


def test_a_published_equation_stays_as_published_unless_its_coefficient_is_named():
    def published(**options):
        result = compare(PBL, "pbl.pullout", "P = k * n^a * h^b", where="confined", **options)
        return values(by_text(result)["pbl.pullout"]), kinds(result)

    as_it_is, warned = published()
    assert as_it_is == {"a_n": 0.040, "a_h": 0.093}
    assert "scored-on-own-tests" in warned
    alone = fit(PBL, "pbl.pullout", where="confined", fix={"a_h": 0.093})
    assert published(coef="a_n")[0] == values(alone)


def test_left_sides_that_differ(beams):
    found = by_text(compare(beams, TRUE, "V / (b * d) = k * d^q * fc^r", "V^2 = k * b^2 * d^q * fc^r"))
    criteria = [each.aicc for each in found.values()]
    assert criteria[0] == pytest.approx(criteria[1])
    assert np.isnan(criteria[2])


@pytest.mark.parametrize("shrunk", ["sqrt(V) = k * b^p * d^q * fc^r", "V + 5000 = k * b^p * d^q * fc^r"])
def test_a_left_side_that_shrinks_the_cov_wins_nothing(beams, shrunk):
    conclusion = compare(beams, TRUE, shrunk).conclusion
    assert "Solve each equation" in conclusion
    assert "earns" not in conclusion
    assert "term earns" in compare(beams, PLAIN, "V / (b * d) = k * d^q * fc^r").conclusion


def test_a_study_is_not_preferred_for_having_seen_the_tests(beams, tmp_path):
    study = str(saved_study(fit(beams, RICH), tmp_path))
    result = compare(beams, study, RICH)
    assert "Equation A has seen some of these tests" in result.conclusion
    assert "refer" not in result.conclusion
    assert result.equations[0].aicc == pytest.approx(result.equations[1].aicc)
    assert "Prefer equation" in compare(beams, study, TRUE, coef="k,p,q,r").conclusion


def test_a_winner_that_overestimates_twofold_is_said_to(beams):
    result = compare(beams, PLAIN, "V = 0.004 * b * d^0.8 * sqrt(fc)")
    mean = (beams.V / (0.004 * beams.b * beams.d**0.8 * beams.fc**0.5)).mean()
    assert result.conclusion.endswith(f"equation B has a mean test/calc of {mean:.3g}.")


def test_lower_bounds_enter_aicc_by_their_likelihood(beams):
    found = by_text(compare(beams, PLAIN, TRUE, runout="lab == 'L0'"))[TRUE]
    z, bounds = np.log(found.specimens["test/calc"]) / found.sigma, found.specimens["lower bound"]
    likelihood = (stats.norm.logpdf(z[~bounds]) - np.log(found.sigma)).sum() + stats.norm.logsf(z[bounds]).sum()
    assert found.aicc == pytest.approx(aicc(likelihood, 60, 4))


def test_a_form_that_cannot_be_fitted_is_named_and_the_rest_are_compared(write, beams):
    result = run("compare", write(beams), PLAIN, "V = a * c * d", TRUE, "--json")
    assert result.code == 1
    assert [each["rank"] for each in result.json["equations"]] == [1, 2]
    assert result.json["failed"][0]["equation"] == "V = a * c * d"
    assert "tied" in result.err
    assert result.json["equations"][1]["design"]["en1990"]["supported"]["rank"] == 2


@pytest.mark.parametrize(
    ("equations", "options", "words"),
    [
        ([PLAIN, PLAIN], {}, "two equations or more"),
        ([PLAIN, "V = k * sqrt(fkc)"], {}, r"sqrt\(fkc\): .*no column fkc"),
        ([PLAIN, TRUE], {"fix": {"z": 1}}, "no equation has"),
    ],
)
def test_mistakes(beams, equations, options, words):
    with pytest.raises(InputError, match=words):
        compare(beams, *equations, **options)


def test_the_forms_are_drawn_on_the_same_axes(beams):
    panels = compare(beams, PLAIN, "V / (b * d) = k * d^q * fc^r").figures["side-by-side"]._chart.panels
    assert len({(panel.x_range, panel.y_range, panel.y_label) for panel in panels}) == 1
    assert len(panels) == 2


def test_the_deep_beams(datasets):
    power, levelling = (
        "V = k * b^p1 * d^p2 * fck^p3 * rho^p4 * a_d^p5",
        "V = k * b * d^p2 * fck^p3 * rho^p4 / (1 + c * a_d^2)",
    )
    result = compare(datasets / "deep-beams.xlsx", power, levelling, where="rho_v == 0 and rho_h == 0", group="Author")
    assert list(by_text(result)) == [levelling, power]
    assert [each.cross_validation.cov for each in result.equations] == pytest.approx([0.2068, 0.2215], abs=5e-5)


def test_a_study_brings_its_run_outs_to_the_comparison(beams, tmp_path):
    study = str(saved_study(fit(beams, TRUE, runout="lab == 'L0'"), tmp_path))
    failures = (beams.lab != "L0").sum()
    assert [each.ratio.n for each in compare(beams, study, PLAIN).equations] == [failures, failures]
