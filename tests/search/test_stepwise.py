import itertools
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from planted import TRUTHS, observations, outline, planted, recommended
from support import kinds, mentions, run, saved_study, texts_of, values

from regression.search import stepwise
from regression.search import suggest as suggesting
from regression.search.checks import warn_of_unsettled_form, warn_of_zeros
from regression.search.forms import Dimensions, Factor, Form, Place, Shape
from strengthfit import InputError, fit, score, suggest

FEW = ["b", "d", "fc", "fy", "rho_v"]


@pytest.mark.parametrize("name", TRUTHS)
def test_a_planted_form_is_found(name):
    truth, expected = TRUTHS[name]
    assert outline(recommended(planted(truth))) == expected


def test_a_size_effect_on_one_term():
    form = recommended(planted("b * d * (0.8 * fc**0.5 / (1 + d / 300)**0.5 + rho_v * fy)"), FEW)
    assert list(form.knees) == [Factor(Shape.SIZE_EFFECT, FEW.index("d"), Place.FIRST)]


def test_a_column_of_zeros_and_ones_switches_a_term_on():
    table = planted("b * d * (0.4 * fc**0.5 + 0.005 * (rho_v > 0) * fy)")
    form = recommended(table.assign(rho_v=np.sign(table.rho_v)), FEW)
    assert outline(form, FEW) == TRUTHS["stirrups"][1]


def test_an_exact_power_law_is_left_alone():
    truth, expected = TRUTHS["power law"]
    assert outline(recommended(planted(truth, scatter=0))) == expected


@pytest.fixture(scope="module")
def stirrups():
    table = planted(TRUTHS["stirrups"][0], n=120)
    table["lab"] = np.arange(120) % 5
    units = {"V": "N", "b": "mm", "d": "mm", "fc": "MPa", "fy": "MPa", "rho_v": "-"}
    return table, suggest(table, "V", FEW, forms="all", unit=units, group="lab")


def test_the_recommendation_is_written_as_an_engineer_would(stirrups):
    _, result = stirrups
    best = result.candidates[0]
    assert best.form == "V = b * d * (k1 * fc^0.5 + k2 * fy * rho_v)"
    assert best.coefficients == pytest.approx({"k1": 0.4, "k2": 1.0}, rel=0.03)
    assert values(result.best) == pytest.approx(best.coefficients, rel=1e-4)
    assert best.exponents == {"b": 1, "d": 1}
    assert best.additions == ("sum",)
    assert best.dimensionally_consistent is False
    assert list(best.terms) == TRUTHS["stirrups"][1][1]
    assert result.after_search.cov == pytest.approx(0.06, abs=0.015)
    assert result.power_law.cov > 0.25
    assert any(not candidate.additions for candidate in result.simpler)
    assert not result.warnings


def test_every_candidate_pastes_and_is_positive_at_every_corner(stirrups):
    table, result = stirrups
    limits = [(table[name].min(), table[name].max()) for name in FEW]
    corners = pd.DataFrame(itertools.product(*limits), columns=FEW).assign(V=1.0)
    every = (*result.simpler, *result.candidates)
    assert len({candidate.equation for candidate in every}) == len(every)
    richer = [candidate for candidate in every if candidate.additions]
    for candidate in richer:
        assert score(table, candidate.equation).equations[0].ratio.cov == pytest.approx(candidate.ratio.cov)
        assert fit(table, candidate.form).ratio.cov == pytest.approx(candidate.ratio.cov, rel=1e-3)
        ratio = score(corners, candidate.equation).equations[0].ratio
        assert ratio.n == len(corners)
        assert ratio.min > 0


def test_the_cross_validation_is_that_of_fit(stirrups):
    table, result = stirrups
    best = result.candidates[0]
    assert best.cross_validation.cov == pytest.approx(
        fit(table, best.form, group="lab", cv=True).cross_validation.cov, rel=1e-4
    )


def test_the_saved_study_reruns(stirrups, tmp_path):
    _, result = stirrups
    assert run("refit", saved_study(result, tmp_path)).code == 0


@pytest.mark.parametrize(
    ("truth", "column", "form"),
    [
        ("100 * d / (1 + d / 300)**0.5", "d", "V = k * d / sqrt(1 + d / c1)"),
        ("100 / (1 + 0.1 * slender**2)", "slender", "V = k / (1 + c1 * slender^2)"),
        ("100 * fc.clip(upper=50)", "fc", "V = k * min(fc, 50)"),
        ("100 * (1 + 150 * rho_v)", "rho_v", "V = k * (1 + c1 * rho_v)"),
        ("b**2 + 30000", "b", "V = k * b^2 + k0"),
    ],
)
def test_each_part_is_written_so_that_fit_takes_it(write, truth, column, form):
    table = planted(truth, n=150, scatter=0.02).assign(lab=np.arange(150) % 4)
    path = write(table)
    best = run("suggest", path, "V", "--using", column, "--forms", "all", "--group", "lab", "--json").json[
        "candidates"
    ][0]
    assert best["form"] == form
    assert best["ratio"]["cov"] < 0.025
    assert values(fit(path, form)) == pytest.approx(best["coefficients"], rel=1e-3)


def test_no_search_sees_the_fold_that_it_predicts():
    data = observations(planted(TRUTHS["power law"][0], n=50))
    seen = []

    def search(rows):
        seen.append(set(rows.log_test))
        return stepwise.search_power_laws(rows)

    suggesting._repeat_search(search, data)
    assert seen == [set(data.log_test[data.folds != fold]) for fold in range(10)]


def test_a_consistent_equation_is_preferred_where_it_does_as_well():
    """t is nearly b, so the tests hardly tell b^2 from t^2."""
    table = planted("b**2 * fc", n=100)
    table["t"] = table.b * np.random.default_rng(1).lognormal(0, 0.004, 100)
    data = observations(table, ["t", "b", "fc"])
    for length in (0, 1):  # whichever of the two is the length, the search must use that one
        columns = np.array([[0.0, length == 0], [0.0, length == 1], [1.0, -2.0]])
        form = stepwise.search_all_forms(data, Dimensions(np.array([1.0, 0.0]), columns), 0).chosen.form
        assert form.power_in(Place.FIRST, length) == 2


def test_a_large_table_is_searched_on_a_sample_and_judged_on_every_row(monkeypatch):
    monkeypatch.setattr(stepwise, "MAX_SEARCHED_ROWS", 100)
    table = planted("100 * (1 + 150 * rho_v)", n=400).assign(lab=np.arange(400) % 4)
    result = suggest(table, "V", "rho_v", forms="all", group="lab")
    best = result.candidates[0]
    assert best.ratio.n == 400
    assert best.cross_validation.n == 400
    assert result.after_search.n == 400
    assert best.coefficients == pytest.approx(values(fit(table, best.form)), rel=1e-3)


def test_a_form_that_the_folds_do_not_agree_on_is_flagged():
    plain, with_constant = Form({Place.FIRST: 0.0}), Form({Place.FIRST: 0.0, Place.CONSTANT: 0.0})
    (warning,) = warn_of_unsettled_form(with_constant, [plain] * 6 + [with_constant] * 4)
    assert warning.kind == "unsettled-form"
    assert "4 of the 10" in warning.text
    assert not warn_of_unsettled_form(with_constant, [plain, with_constant])


def test_the_default_points_to_all_forms_only_where_they_might_help(stirrups):
    table, result = stirrups
    default = suggest(table, "V", FEW, group="lab")
    assert "(--forms all)" in " ".join(str(default).split())
    assert mentions(texts_of(default, "column-not-searched"), "rho_v", "--forms all")
    assert "--forms all" not in str(result)
    assert "--forms all" not in " ".join(str(suggest(planted("b * d", n=40), "V", "b,d")).split())


@pytest.mark.slow
def test_awkward_columns_and_a_wrong_choice():
    table = planted("b", n=12).assign(minus=lambda t: t.slender - 3, nothing=0.0, once=[2.0] + [1.0] * 11)
    result = suggest(table, "V", "b,minus,nothing,once,rho_v", forms="all")
    assert result.candidates[0].form == "V = k * b"
    assert kinds(result) == {"column-not-searched", "too-few-for-sums"}
    assert mentions(texts_of(result, "column-not-searched"), "minus", "negative")
    assert mentions(texts_of(result, "column-not-searched"), "nothing", "never varies")
    with pytest.raises(InputError, match="power or all"):
        suggest(table, "V", "b", forms="sums")


def test_a_small_table_is_told_that_sums_were_hardly_tried():
    result = suggest(planted(TRUTHS["stirrups"][0], n=10), "V", ["d", "rho_v"], forms="all")
    assert "too-few-for-sums" in kinds(result)
    assert "without rho_v" in " ".join(str(result).split())


def test_a_term_that_hangs_on_a_few_zeros_is_flagged():
    steel = np.array([0.0, 0.0, *np.linspace(60, 300, 18)])
    labs = np.arange(20) // 2

    def warning_texts(power, groups):
        form = Form({Place.FIRST: 0.0, Place.SECOND: 0.0}, {}, {Factor(Shape.POWER, 0, Place.SECOND): power})
        return [warning.text for warning in warn_of_zeros(form, {"As": steel}, SimpleNamespace(groups=groups))]

    assert warning_texts(1.0, None) == []
    assert "between 0 and 60" in warning_texts(0.25, None)[0]
    assert "only 1 group" in warning_texts(1.0, labs)[0]
