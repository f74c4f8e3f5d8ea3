import numpy as np
import pandas as pd
import pytest
from support import ROOT, mentions, run, saved_study, simulated_beams, texts_of

from regression.search.power_laws import select_power_law
from strengthfit import InputError, fit, refit, score, suggest


def planted(seed, n=200):
    rng = np.random.default_rng(seed)
    table = pd.DataFrame(rng.uniform(1, 5, (n, 6)), columns=[f"x{index}" for index in range(1, 7)])
    return table.assign(y=3 * table.x1**2 * table.x2**0.5 * np.exp(rng.normal(0, 0.1, n)))


def test_the_planted_form_comes_first():
    hits = 0
    for seed in range(20):
        logs = np.log(planted(seed).to_numpy())
        front, chosen = select_power_law(logs[:, :-1], logs[:, -1], np.arange(200) % 10)
        hits += front[chosen].exponents.tolist() == [2, 0.5, 0, 0, 0, 0]
    assert hits >= 18


def test_candidates_paste_into_score_and_fit(write):
    path = write(planted(0))
    result = run("suggest", path, "y", "--using", "x1,x2,x3", "--using", "x4/x5", "--json").json
    assert result["candidates"][0]["form"] == "y = k * x1^2 * x2^0.5"
    for candidate in (*result["simpler"], *result["candidates"]):
        assert score(path, candidate["equation"]).equations[0].ratio.cov == pytest.approx(candidate["ratio"]["cov"])
        assert fit(path, candidate["equation"]).ratio.mean == pytest.approx(candidate["ratio"]["mean"])
        assert fit(path, candidate["form"]).ratio.cov == pytest.approx(candidate["ratio"]["cov"], rel=1e-3)
    covs = [
        candidate["cross_validation"]["ratio"]["cov"]
        for candidate in (*result["simpler"], *result["candidates"])
        if candidate["rounded"]
    ]
    assert covs == sorted(covs, reverse=True)


@pytest.mark.slow
def test_the_search_does_not_flatter_pure_noise():
    flattered, honest, constant = [], [], []
    for seed in range(3):
        table = pd.DataFrame(np.random.default_rng(seed).lognormal(0, 0.3, (20, 11)), columns=list("abcdefghijy"))
        result = suggest(table, "y", list("abcdefghij"))
        flattered.append(result.candidates[0].cross_validation.cov)
        honest.append(result.after_search.cov)
        constant.append(table.y.std() / table.y.mean())
    assert np.mean(flattered) < np.mean(constant) < np.mean(honest)


def test_the_flexible_model_finds_what_no_power_law_can():
    table = planted(0, 400)
    result = suggest(table.assign(y=table.y * np.where(abs(table.x3 - 3) < 1, 2, 1)), "y", "x1,x2,x3")
    assert result.benchmark.cov < 0.6 * result.after_search.cov


def test_awkward_columns_are_explained_and_rows_are_shared():
    table = planted(0).assign(
        zero=lambda t: t.x3.where(t.index > 3, 0), minus=lambda t: t.x4 - 3, same=2.0, product=lambda t: t.x1 * t.x2
    )
    table.loc[9, "x5"] = None
    result = suggest(table, "y", "x1,x2,x5,zero,minus,same,product")
    not_searched = texts_of(result, "column-not-searched")
    assert mentions(not_searched, "zero is not", "4 rows")
    assert mentions(not_searched, "minus is not")
    assert mentions(not_searched, "same", "never varies")
    assert mentions(texts_of(result, "collinear"), "x1, x2 and product")
    assert mentions(texts_of(result, "rows-left-out"), "row 11")
    assert {candidate.ratio.n for candidate in (*result.simpler, *result.candidates)} == {199}
    assert result.benchmark.n == 199
    assert result.best.ratio.n == 199
    with pytest.raises(InputError, match="no column"):
        suggest(table, "y", "zero,same")


@pytest.mark.parametrize(
    ("target", "using", "cause"),
    [("y", "x1,y/x2", "from itself"), ("ln(y)", "x1", "logarithms"), ("same", "x1", "never varies")],
)
def test_a_search_that_would_flatter_is_refused(target, using, cause):
    with pytest.raises(InputError, match=cause):
        suggest(planted(0).assign(same=5), target, using)


def test_dimensions():
    table = simulated_beams(100).assign(
        V=lambda t: t.b * t.d * t.fc * np.exp(np.random.default_rng(1).normal(0, 0.05, 100))
    )
    assert suggest(table, "V", "b,d,fc").candidates[0].dimensionally_consistent is None
    result = suggest(table, "V", "b,d,fc,b/d", unit={"V": "N", "b": "mm", "d": "mm", "fc": "MPa"}, group="lab")
    assert result.candidates[0].dimensionally_consistent is True
    assert result.simpler[0].dimensionally_consistent is False


def test_a_design_value_from_its_study_counts_the_exponents_that_the_tests_chose(tmp_path):
    """With the multiplier, two exponents leave 12 tests 9 degrees of freedom."""
    result = suggest(ROOT / "data/pbl/specimens.csv", "P", "n,h/d,fc", where="confined")
    assert result.candidates[0].chosen_numbers == 2
    assert "--set fitted=2" in str(result)
    again = refit(saved_study(result, tmp_path), design="en1990").after
    assert again.design["en1990"].supported.dof == 9


def test_the_json_has_the_warnings_of_the_recommended_fit_with_their_answers():
    tests = simulated_beams(30)
    tests.loc[0, "V"] /= 20
    details = suggest(tests, "V", "b,d", accept={"outliers": "Checked."}).to_dict()["warning_details"]
    assert {warning["accepted"] for warning in details if warning["kind"] == "outliers"} == {"Checked."}
