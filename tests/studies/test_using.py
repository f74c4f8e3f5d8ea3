"""A calibration put to use: calc, score and predict with a study."""

import csv
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
import statsmodels.formula.api as smf
import xlwt
from support import ROOT, kinds, mentions, run, saved_study, simulated_beams, texts_of, values

from regression.design.methods import METHODS
from strengthfit import ExtrapolationWarning, InputError, calc, fit, predict, refit, score

UNITS = {"b": "b (mm)", "d": "d (mm)", "fc": "fc (MPa)", "V": "V (kN)"}
BEAMS = simulated_beams(40)
EQUATION = "V = k * b^p * d^q * fc^r"
PEER = "np.log(V) ~ np.log(b) + np.log(d) + np.log(fc)"
CASE = {"b": [200], "d": [500], "fc": [30]}


def by_statsmodels(model, **options):
    frame = model.fit().get_prediction(pd.DataFrame(CASE), **options).summary_frame()
    return np.exp(frame[["mean", "obs_ci_lower", "obs_ci_upper"]].iloc[0]).tolist()


def limits(found):
    return [found["value"], found["prediction"]["low"], found["prediction"]["high"]]


@pytest.fixture(scope="module")
def fitted():
    return fit(BEAMS.rename(columns=UNITS), EQUATION, design="en1990")


@pytest.fixture(scope="module")
def study(fitted, tmp_path_factory):
    return saved_study(fitted, tmp_path_factory.mktemp("study")) / "study.toml"


def test_calc_gives_the_limits_and_the_design_value(study, fitted):
    found = run("calc", study, "b=20cm", "d=500", "fc=30", "--json").json
    assert limits(found) == pytest.approx(by_statsmodels(smf.ols(PEER, BEAMS)))
    design = fitted.design["en1990"]
    assert found["design"] == pytest.approx(found["value"] * min(design.factor, design.supported.factor))
    assert not texts_of(found, "outside-tested-range")
    assert mentions(texts_of(found, "study-warning"), "From the study", "--cov")
    in_kips = calc(study, b=200, d=500, fc=30, unit={"V": "kips"})
    assert [in_kips.value, *in_kips.prediction] == pytest.approx(np.divide(limits(found), 4.448222))
    assert in_kips.design == pytest.approx(found["design"] / 4.448222)


def test_calc_shows_its_working_and_warns_outside_the_tested_range(study):
    shown = run("calc", study.parent, "b=20cm", "d=2m", "fc=30").out
    for words in (
        "b = 200 mm",
        "2000^",
        "one new test",
        "EN 1990 Annex D with adjustment",
        "utside the tested range of d",
    ):
        assert words in shown


def test_calc_says_why_there_is_no_design_value(tmp_path):
    found = calc(saved_study(fit(BEAMS[:3], "V = k * b * d"), tmp_path), b=200, d=500, design="en1990")
    assert found.design is None
    assert mentions(texts_of(found, "design-refused"), "EN 1990")


def test_with_groups_the_limits_are_those_of_the_fit(tmp_path):
    result = fit(BEAMS, "V = k[deep] * b * d^q", let={"deep": "d > 600"}, group="lab")
    found = calc(saved_study(result, tmp_path), b=200, d=[500, 700])
    np.testing.assert_allclose(np.transpose(found.prediction), result.predict(b=200, d=[500, 700]).iloc[:, 3:])


def test_a_bundled_study_stands_as_an_equation():
    found = values(refit("stud-static").before)
    expected = (found["a"] * np.pi * 19**2 / 4 * np.sqrt(100 / 19 * 30) + found["b"]) / 1000
    assert calc("stud-static", d=19, h=100, fc=30).value == pytest.approx(expected)
    rows = predict("stud-fatigue", pd.DataFrame({"N": [2e6, 2e6], "placing": ["A", "B"]})).rows
    assert rows.calc[0] == pytest.approx(calc("studs.fatigue", N=2e6).value)
    assert rows.outside.tolist() == [[], ["outside the study's selection, placing != 'B'"]]


def test_a_study_keeps_its_definitions_its_headers_and_its_constants(tmp_path):
    table = BEAMS.rename(columns={"b": "width"}).assign(b=1.0)
    result = fit(table, "V = k * b * d^q * fc^r", map={"b": "width"}, let={"fc": "0.8 * fc"}, where="d > 200")
    folder = saved_study(result, tmp_path / "typed")
    assert score(table, folder, where="d > 200").equations[0].ratio.mean == pytest.approx(result.ratio.mean)
    assert predict(folder, table[table.d > 200]).rows.calc.tolist() == pytest.approx(result.specimens.calc.tolist())
    assert mentions(texts_of(calc(folder, b=200, d=100, fc=30), "outside-validity"), "d > 200")
    studs = pd.DataFrame({"d (mm)": [16, 19, 22], "fc (MPa)": [30, 35, 40], "Qu (kN)": [90, 130, 170]})
    folder = saved_study(score(studs, "studs.static", let={"h": 100}), tmp_path / "published")
    assert calc(folder, d=19, fc=30).value == pytest.approx(calc("studs.static", d=19, h=100, fc=30).value)


def test_a_study_keeps_what_it_derives_for_a_published_equation(tmp_path):
    studs = pd.DataFrame({"d (cm)": [1.6, 1.9, 2.2, 1.9], "h": 100, "fc": [30, 35, 40, 50], "Qu": [80, 120, 160, 130]})
    result = fit(studs, "studs.static", let={"fc": "0.8 * fc"}, where="fc > 20", fix={"b": 0})
    folder = saved_study(result, tmp_path)
    assert score(studs, folder).equations[0].ratio.mean == pytest.approx(result.ratio.mean)
    found, row = calc(folder, d="19mm", h=100, fc=35), predict(folder, studs).rows.iloc[1]
    assert found.value == pytest.approx(result.specimens["calc (kN)"][1])
    assert [found.value, *found.prediction] == pytest.approx([row.calc, row.prediction_low, row.prediction_high])
    assert mentions(texts_of(calc(folder, d="25mm", h=100, fc=35), "outside-validity"), "d * 10 <= 22")


def test_score_tries_a_study_on_other_tests_and_saves_a_copy_of_it(study, fitted, tmp_path):
    other = simulated_beams(30, seed=5)
    k, p, q, r = values(fitted).values()
    in_inches = other.assign(d=other.d / 25.4).rename(columns=UNITS | {"d": "d (in)"})
    result = score(in_inches, study)
    scored = result.equations[0]
    assert scored.ratio.mean == pytest.approx(np.mean(other.V / (k * other.b**p * other.d**q * other.fc**r)))
    folder = saved_study(result, tmp_path)
    assert refit(folder).before.ratio == scored.ratio
    assert str(study.parent.parent) not in (folder / "study.toml").read_text() + repr(result)


@pytest.mark.parametrize(
    ("fix", "counted"),
    [({}, 4), ({"p": 1, "q": 0.8, "r": 0.5}, 1), ({"k": 0.002, "p": 1}, 3)],
    ids=["all", "only the multiplier", "two exponents and the mean"],
)
def test_on_its_own_tests_a_study_has_the_design_value_of_its_fit(fix, counted, tmp_path):
    fitted = fit(BEAMS, EQUATION, fix=fix, design="en1990")
    scored = score(BEAMS, saved_study(fitted, tmp_path / "fit"), design="en1990")
    for result in (scored.equations[0], refit(saved_study(scored, tmp_path / "score")).before):
        supported = result.design["en1990"].supported
        assert supported.values["dof"] == len(BEAMS) - counted
        assert supported.factor == pytest.approx(fitted.design["en1990"].supported.factor)


def test_on_its_own_tests_a_study_also_counts_what_was_fitted_before_it(tmp_path):
    fitted = fit(BEAMS, "V = k * b * d^0.8 * fc^0.5", design="en1990", set={"fitted": 2})
    scored = score(BEAMS, saved_study(fitted, tmp_path), design="en1990").equations[0]
    assert scored.design["en1990"].supported.values["dof"] == len(BEAMS) - 3


def test_a_report_does_not_replace_the_study_that_it_uses(study, quick_reports):
    with pytest.raises(InputError, match="is an input of this run"):
        score(simulated_beams(seed=2), study, out=study.parent, force=True)


MEMBERS = """name,b (cm),d (mm),fc (MPa),calc (kN),remark
007,20,500,30,1,=1+1
B2,20,5000,30.0,-2,@x
B3,,500,30,3,-
B4,20,deep,30,4,
B5,20,-500,30,5,
B6,20,500,>30,6,
"""


def test_predict_converts_units_and_loses_no_row(study, write):
    found = run("predict", study, write(MEMBERS), "--json")
    rows = found.json["rows"]
    assert found.code == 0
    assert [row["row"] for row in rows] == [2, 3, 4, 5, 6, 7]
    expected = by_statsmodels(smf.ols(PEER, BEAMS))
    assert [rows[0][key] for key in ("calc", "prediction_low", "prediction_high")] == pytest.approx(expected)
    assert rows[0]["design"] == pytest.approx(calc(study, b=200, d=500, fc=30).design)
    assert rows[0]["outside"] == []
    assert "tested range of d" in rows[1]["outside"][0]
    for row, words in zip(rows[2:], ("b is blank", "'deep'", "cannot be computed", "lower bound"), strict=True):
        assert words in row["problem"]
        assert row["calc"] is row["design"] is None


def test_predict_writes_the_users_columns_as_they_are(study, write, tmp_path):
    table = write(MEMBERS)
    result = predict(study, table, to=tmp_path / "new.xlsx")
    header, first, *_ = openpyxl.load_workbook(tmp_path / "new.xlsx").active.rows
    assert [cell.value for cell in header][3:7] == ["fc (MPa)", "calc (kN)", "remark", "new calc (kN)"]
    assert [(cell.value, cell.data_type) for cell in (first[0], first[1], first[5])] == [
        ("007", "s"),
        (20, "n"),
        ("=1+1", "s"),
    ]
    assert first[6].value == pytest.approx(result.rows.calc[0], rel=1e-5)
    predict(study, table, to=tmp_path / "new.csv")
    rows = list(csv.reader((tmp_path / "new.csv").read_text().splitlines()))
    assert len(rows) == 7
    assert rows[2][:6] == ["B2", "20", "5000", "30.0", "-2", "'@x"]
    assert rows[3][-1] == "b is blank"


@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods", "frame"])
def test_predict_writes_dates_and_truth_values_as_what_they_were(kind, study, tmp_path):
    own = {"cast": [datetime(2020, 1, 5)], "tested": [datetime(2020, 2, 2, 10, 30)], "checked": [True]}
    own |= {"remark": ["2020-01-05"], "word": ["True"]}
    table = pd.DataFrame(CASE | own)
    if kind != "frame":
        table = stored_as(table, tmp_path / f"members.{kind}")
    predict(study, table, to=tmp_path / "new.xlsx")
    _, row = openpyxl.load_workbook(tmp_path / "new.xlsx").active.values
    assert list(row[3:8]) == [value for (value,) in own.values()]
    assert row[5] is True


def stored_as(frame, path):
    if path.suffix != ".xls":
        frame.to_excel(path, index=False)
        return path
    book = xlwt.Workbook()
    sheet = book.add_sheet("Members")
    for row, cells in enumerate([frame.columns, *frame.to_numpy(object)]):
        for place, cell in enumerate(cells):
            shown_as = "YYYY-MM-DD" if isinstance(cell, datetime) else "General"
            sheet.write(row, place, cell, xlwt.easyxf(num_format_str=shown_as))
    book.save(path)
    return path


def test_predict_keeps_a_decimal_comma(study, write, tmp_path):
    result = predict(study, write("b (cm);d (mm);fc (MPa)\n20,5;500;30,25\n"), to=tmp_path / "new.csv")
    again = pd.read_csv(tmp_path / "new.csv", sep=";", decimal=",")
    assert again["b (cm)"][0] == 20.5
    assert again["calc (kN)"][0] == pytest.approx(result.rows.calc[0], rel=1e-5)


def test_predict_replaces_no_file_unasked(study, write):
    table, other = write(MEMBERS), write("mine", "other.csv")
    assert "--force" in run("predict", study, table, "--to", other).err
    assert other.read_text() == "mine"
    assert "is an input" in run("predict", study, table, "--to", table, "--force").err
    assert ".xlsx" in run("predict", study, table, "--to", table.with_suffix(".doc")).err
    assert run("predict", study, table, "--to", other, "--force").code == 0
    assert other.read_text() != "mine"


@pytest.mark.parametrize(
    ("to", "force", "words"),
    [
        ("out/report.xlsx", True, "needs that name"),
        ("new.xlsx", False, "Nothing was changed"),
        ("new.doc", True, ".csv"),
    ],
)
def test_predict_writes_neither_table_nor_report_if_one_is_refused(to, force, words, study, write, tmp_path):
    table, out = write(MEMBERS), tmp_path / "out"
    out.mkdir()
    write("mine", "out/report.html")
    before = set(tmp_path.rglob("*"))
    refused = run("predict", study, table, "--to", tmp_path / to, "--out", out, *(["--force"] if force else []))
    assert refused.code == 2
    assert words in refused.err
    with pytest.raises(InputError, match=words):
        predict(study, table, to=tmp_path / to, out=out, force=force)
    assert set(tmp_path.rglob("*")) == before


def test_predict_writes_its_table_beside_its_report(study, write, tmp_path, quick_reports):
    out = tmp_path / "out"
    assert run("predict", study, write(MEMBERS), f"--to={out / 'members.csv'}", "--out", out).code == 0
    assert len(pd.read_csv(out / "members.csv")) == 6
    assert "--to=members.csv --out out" in (out / "report.md").read_text()


def test_predict_says_when_it_cannot_check_the_studys_selection(tmp_path):
    folder = saved_study(fit(BEAMS, EQUATION, where="lab in ('L1', 'L2', 'L3')"), tmp_path)
    result = predict(folder, pd.DataFrame({"b": 200, "d": 500, "fc": 50, "lab": ["L1", "L4", None]}))
    assert [len(each) for each in result.rows.outside] == [0, 1, 0]
    assert mentions(texts_of(result, "not-checked"), "does not tell whether row 4")


def test_predict_estimates_a_column_as_its_study_does(write):
    write("P,Ec\n20,10\n30,15\n50,25\n")
    study = """format = 1
        tables = [{ path = "table.csv" }]
        stages = [{ equation = "P = k * EC" }]
        columns = { P = {}, Ec = { estimate = "sqrt(fc)" }, fc = { optional = true } }"""
    assert predict(write(study, "study.toml"), write("name,fc\nA,36\n", "new.csv")).rows.calc[0] == pytest.approx(12)


def test_predict_names_a_missing_column_and_can_derive_it(study):
    cases = pd.DataFrame({"b (mm)": [200], "h (mm)": [550], "fc (MPa)": [30]})
    with pytest.raises(InputError, match="needs d"):
        predict(study, cases)
    derived = predict(study, cases, let={"d": "h - 50"}, unit={"d": "mm"})
    assert derived.rows.calc[0] == pytest.approx(calc(study, b=200, d=500, fc=30).value)


def test_the_limits_of_a_weighted_fit_are_for_the_rows_own_weight_or_a_typical_one(tmp_path):
    table = BEAMS.assign(sd=np.linspace(0.05, 0.15, 40))
    result, peer = fit(table, EQUATION, weights="1 / sd^2"), smf.wls(PEER, table, weights=1 / table.sd**2)
    folder = saved_study(result, tmp_path)
    own, typical = by_statsmodels(peer, weights=[25]), by_statsmodels(peer, weights=[np.median(1 / table.sd**2)])
    columns = ["calc", "prediction_low", "prediction_high"]
    assert limits(calc(folder, b=200, d=500, fc=30, sd=0.2).to_dict()) == pytest.approx(own)
    assert result.predict(**CASE, sd=0.2)[columns].iloc[0].tolist() == pytest.approx(own)
    with pytest.warns(UserWarning, match="median"):
        assert result.predict(**CASE)[columns].iloc[0].tolist() == pytest.approx(typical)
    cases = pd.DataFrame({"b": 200, "d": 500, "fc": 30, "sd": [0.2, None]})
    predicted = predict(folder, cases)
    np.testing.assert_allclose(predicted.rows[columns], [own, typical])
    assert mentions(texts_of(predicted, "assumed-weight"), "1 row", "median")
    with pytest.warns(UserWarning, match="1 row"):
        np.testing.assert_allclose(result.predict(cases)[columns], [own, typical])


def test_where_the_weights_are_counts_the_limits_are_for_one_test(tmp_path):
    table = BEAMS.assign(n=[3, 5] * 20)
    found = calc(saved_study(fit(table, EQUATION, weights="n"), tmp_path), b=200, d=500, fc=30).to_dict()
    assert limits(found) == pytest.approx(by_statsmodels(smf.wls(PEER, table, weights=table.n), weights=[1]))
    assert mentions(texts_of(found, "assumed-weight"), "counts")


def test_the_tested_range_is_that_of_the_failures():
    table = pd.DataFrame(
        {"S": [5, 160, 160, 200, 200, 240], "N": [2e6, 9e5, 12e5, 6e5, 5e5, 3e5], "ro": [1, 0, 0, 0, 0, 0]}
    )
    with pytest.warns(ExtrapolationWarning, match="S, 160 to 240"):
        fit(table, "N = k * S^p", runout="ro").predict(S=10)


def test_a_case_within_every_range_may_still_be_unlike_any_test(tmp_path):
    in_proportion = BEAMS.assign(b=BEAMS.d / 2 * np.resize([0.95, 1, 1.05], len(BEAMS)))
    result = fit(in_proportion, EQUATION)
    study, deep, shallow = saved_study(result, tmp_path), BEAMS.d.quantile(0.9), BEAMS.d.quantile(0.1)
    assert not {"outside-tested-range", "outside-validity"} & kinds(calc(study, b=deep / 2, d=deep, fc=30))
    assert mentions(texts_of(calc(study, b=deep / 2, d=shallow, fc=30), "outside-tested-range"), "tested combinations")
    with pytest.warns(ExtrapolationWarning, match="combinations"):
        result.predict(b=deep / 2, d=shallow, fc=30)


def test_a_published_line_reaches_three_standard_deviations():
    # log10 N has the assumed mean 6, and the standard deviation 0.693.
    found = predict("stud-fatigue", {"N": 10 ** np.array([3.8, 4.0, 8.0, 8.2])}).to_dict()
    assert [bool(row["outside"]) for row in found["rows"]] == [True, False, False, True]
    assert mentions(texts_of(calc("stud-fatigue", N=1e12), "outside-tested-range"), "likely range")


def test_no_design_value_is_below_zero():
    found = calc("stud-static", d=19, h=100, fc=30)
    assert found.design is None
    assert mentions(texts_of(found, "design-refused"), "No value by the two-sigma rule", "zero or less")
    rows = predict("stud-static", {"d": [19, 22], "h": [100, 150], "fc": [30, 60]}).to_dict()["rows"]
    assert rows[0]["design"] is None
    assert 0 < rows[1]["design"] < rows[1]["calc"]


@pytest.mark.parametrize(
    ("method", "bias", "is_nominal"), [("aisi", None, True), ("reliability", 1.3, True), ("reliability", None, False)]
)
def test_calc_says_where_a_design_value_is_for_nominal_inputs(tmp_path, method, bias, is_nominal):
    result = fit(BEAMS, EQUATION, design=method, bias={"fc": bias} if bias else None)
    found = calc(saved_study(result, tmp_path), b=200, d=500, fc=30)
    assert bool(mentions(texts_of(found, "nominal-inputs"), METHODS[method].label, "as nominal values")) == is_nominal


def test_a_column_that_is_defined_anew_keeps_its_own_unit(tmp_path):
    table = BEAMS.rename(columns=UNITS)
    result = fit(table, EQUATION, let={"fc": "145 * fc", "V": "1000 * V"}, unit={"fc": "psi", "V": "N"})
    study, in_newtons = saved_study(result, tmp_path), 1000 * by_statsmodels(smf.ols(PEER, BEAMS))[0]
    assert calc(study, b=200, d=500, fc="30 MPa").value == pytest.approx(in_newtons)
    assert result.predict(b=200, d=500, fc="30 MPa").calc[0] == pytest.approx(in_newtons)
    in_us_units = BEAMS.assign(V=BEAMS.V / 4.448222, fc=BEAMS.fc / 6.894757)
    scored = score(in_us_units.rename(columns=UNITS | {"V": "V (kips)", "fc": "fc (ksi)"}), study)
    assert scored.equations[0].ratio.mean == pytest.approx(result.ratio.mean)


def test_predict_heads_a_derived_result_with_its_units(tmp_path):
    result = fit(BEAMS.rename(columns=UNITS), "v = k * fc^r", let={"v": "V / (b * d)"})
    predict(saved_study(result, tmp_path / "study"), {"fc": [30]}, to=tmp_path / "out.csv")
    assert pd.read_csv(tmp_path / "out.csv").columns[1] == "calc of v, with V in kN, b in mm and d in mm"


FATIGUE = pd.DataFrame(
    {
        "R": [40, 30, 35, 28, 10],
        "Qu": 100,
        "N": [1e5, 1e6, 3e5, 9e5, 2e6],
        "placing": list("ABACA"),
        "runout": ["no", "no", "no", "no", "yes"],
    }
)


def test_a_study_is_scored_on_the_rows_and_run_outs_that_it_would_take(tmp_path):
    result = score(FATIGUE, "stud-fatigue", "R / Qu = 0.3")
    failed = FATIGUE.iloc[[0, 2, 3]]
    study, typed = sorted(result.equations, key=lambda each: each.equation != "stud-fatigue")
    assert study.ratio.mean == pytest.approx(np.mean(failed.R / 100 / (1.28 * failed.N**-0.105)))
    assert (typed.ratio.n, typed.ratio.lower_bounds) == (study.ratio.n, study.ratio.lower_bounds) == (3, 1)
    (left_out,) = study.rows["left_out"]
    assert left_out["row"] == 3
    assert "as in stud-fatigue" in left_out["reason"]
    assert mentions(texts_of(result, "selection-applied"), "Only the rows where placing != 'B'")
    assert refit(saved_study(study, tmp_path)).before.ratio == study.ratio
    refitted = fit(FATIGUE, "stud-fatigue").ratio
    assert (refitted.n, refitted.lower_bounds) == (3, 1)


def test_a_studys_source_counts_its_run_outs_apart(tmp_path):
    folder = saved_study(fit(FATIGUE, "N = k * R^p", runout="runout"), tmp_path)
    assert "on 4 tests and 1 lower bound of" in calc(folder, R=30).to_dict()["equation"]["source"]


def test_the_callers_own_choice_of_rows_and_run_outs_stands():
    result = score(FATIGUE, "stud-fatigue", where="1", runout="N > 9.5e5")
    assert (result.equations[0].ratio.n, result.equations[0].ratio.lower_bounds) == (3, 2)
    assert mentions(texts_of(result, "study-selection"), "placing != 'B'", "also tried on row 3")


def test_scoring_a_study_warns_only_where_the_table_gives_cause():
    about_rows = {"selection-applied", "study-selection", "study-runouts", "not-checked"}
    assert not about_rows & kinds(score(FATIGUE.assign(placing="A", runout="no"), "stud-fatigue"))
    assert about_rows & kinds(score(FATIGUE[["R", "Qu", "N"]], "stud-fatigue")) == {"study-runouts", "not-checked"}
    all_outside = score(FATIGUE.assign(placing="B"), "stud-fatigue")
    assert all_outside.equations[0].rows["used"] == 5
    assert about_rows & kinds(all_outside) == {"study-selection"}


@pytest.fixture(scope="module")
def of_long_spans(tmp_path_factory):
    table = BEAMS.rename(columns=UNITS).assign(**{"span (m)": np.linspace(1, 5, 40), "cracked": [True, False] * 20})
    result = fit(table, EQUATION, map={"a": "span"}, where="a > 2 and not cracked")
    return saved_study(result, tmp_path_factory.mktemp("spans"))


def test_a_studys_selection_follows_the_tables_names_and_units(of_long_spans):
    table = BEAMS[:4].rename(columns=UNITS).assign(**{"span (mm)": [1900, 2100, 3000, 4000], "cracked": [0, 0, 0, 1]})
    assert [each["row"] for each in score(table, of_long_spans).equations[0].rows["left_out"]] == [2, 5]


def test_calc_checks_a_condition_if_it_is_given_the_columns(of_long_spans):
    def doubts(**more):
        found = calc(of_long_spans, b=200, d=500, fc=40, **more)
        return {warning.kind: warning.text for warning in found.warning_details if warning.kind != "study-warning"}

    assert doubts(a="2100 mm", cracked=False) == doubts(a=2100, cracked="no", unit={"a": "mm"}) == {}
    assert doubts(a="1900 mm", cracked=False).keys() == doubts(a=3, cracked="yes").keys() == {"outside-validity"}
    assert "given for cracked" in doubts(a=3)["not-checked"]
    assert "given for a and cracked" in doubts()["not-checked"]
    with pytest.raises(InputError, match="no input e"):
        doubts(e=3)


def test_calc_checks_a_bundled_studys_selection():
    assert not calc("stud-fatigue", N=1e6, placing="A").warnings
    assert kinds(calc("stud-fatigue", N=1e6, placing="B")) == {"outside-validity"}
    assert [each.weight for each in calc("stud-fatigue", N=1e6).warning_details] == ["may-change-answer"]
    with pytest.raises(InputError, match="one of A, B, C and D"):
        calc("stud-fatigue", N=1e6, placing="b")
    assert "confined != 0" in run("calc", "pbl", "n=2", "d=35", "h=100", "fc=41", "confined=no").out


def test_a_condition_in_the_tables_unit_holds_in_the_equations(tmp_path):
    studs = pd.DataFrame({"d (cm)": [1.6, 1.9, 2.2, 1.9], "h": 100, "fc": [30, 35, 40, 50], "Qu": [80, 120, 160, 130]})
    folder = saved_study(score(studs, "studs.static", where="d > 1.8"), tmp_path)
    assert "outside-validity" in kinds(calc(folder, d=17, h=100, fc=40))
    assert not {"outside-validity", "not-checked"} & kinds(calc(folder, d=19, h=100, fc=40))
    in_inches = studs.drop(columns="d (cm)").assign(**{"d (in)": [0.75, 0.625, 0.875, 0.75]})
    assert [each["row"] for each in score(in_inches, folder).equations[0].rows["left_out"]] == [3]


def test_a_study_of_a_model_that_is_no_formula_keeps_its_selection(tmp_path):
    table = ROOT / "data/headed-bars/specimens.csv"
    first = score(table, "headed-bars.load", where="outcome == 'blowout'").equations[0]
    again = score(table, saved_study(first, tmp_path / "first")).equations[0]
    assert refit(saved_study(again, tmp_path / "again")).before.ratio == again.ratio == first.ratio


@pytest.mark.parametrize("given", [True, np.True_, [200, True], pd.Series([True, False])])
def test_true_is_no_size(given, fitted, study):
    for calculate in (fitted.predict, lambda **inputs: calc(study, **inputs)):
        with pytest.raises(InputError, match="not True or False"):
            calculate(b=given, d=500, fc=30)


def test_true_is_a_value_of_a_column_of_yes_and_no():
    result = fit(BEAMS.assign(hooked=[True, False] * 20), "V = k * b * d^q * (1 + c * hooked)")
    with_and_without = result.predict(b=200, d=500, hooked=[True, False]).calc
    assert with_and_without[0] / with_and_without[1] == pytest.approx(1 + values(result)["c"])


def test_a_design_value_of_a_reciprocal_is_said_to_be_unsafe():
    assert "left-side-falls" in kinds(fit(BEAMS, "1 / V = k * b^p * d^q", design="en1990"))
    assert "left-side-falls" not in kinds(fit(BEAMS, "V / b = k * d^q", design="en1990"))
