import io
import shutil
import tomllib
from dataclasses import astuple

import numpy as np
import openpyxl
import pandas as pd
import pytest
import statsmodels.api as sm
from support import EXAMPLE, ROOT, mentions, run, saved_study, simulated_beams, texts_of, values

import capacity
from strengthfit import InputError, fit, refit, score, template

POWER_LAW = "V = k * b * d^q * fc^r"


def with_units(table):
    return table.rename(columns={"d": "d (mm)", "V": "V (kN)"})


@pytest.fixture
def study(tmp_path):
    return saved_study(fit(with_units(simulated_beams(40)), POWER_LAW, design="tolerance"), tmp_path / "study")


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("pbl", {"a_n": 0.04027, "a_h": 0.09251}),
        ("stud-fatigue", {"a": 1.28, "b": -0.105}),
        ("headed-bar-kw", {"k0": 0.622, "k1": 0.704}),
        ("band-plate", {"k": 0.956}),
    ],
)
def test_bundled_studies(name, expected):
    assert values(refit(name).before) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("name", capacity.find_studies())
def test_a_bundled_study_saved_elsewhere_gives_the_same(name, tmp_path):
    first = refit(name)
    assert refit(saved_study(first, tmp_path)).to_dict() == first.to_dict()


@pytest.mark.slow
def test_a_saved_fit_reruns_anywhere_to_the_same_numbers(write, tmp_path):
    table = (
        with_units(simulated_beams(40)).rename(columns={"b": "web, width", "lab": "Test lab"}).astype({"fc": object})
    )
    table.loc[3, "fc"], table.loc[2::2, "Test lab"] = "?", None
    options = {
        "map": {"b": "web, width"},
        "unit": {"d": "cm", "fc": "MPa"},
        "let": {"root": "sqrt(fc)"},
        "where": "d > 20",
        "runout": "V > 1200",
    }
    options |= {
        "group": "Test lab",
        "skip_bad_rows": True,
        "cv": True,
        "bootstrap": 50,
        "seed": 7,
        "design": "en1990",
        "cov": {"fc": 0.1},
        "by": "b > 200",
    }
    first = fit(
        write(table), "V = k * b^p * d^q * root", bounds={"q": (0, None)}, fix={"p": 1}, out=tmp_path / "a", **options
    ).to_dict()
    (tmp_path / "table.csv").unlink()
    again = refit(shutil.move(tmp_path / "a", tmp_path / "b")).to_dict()["before"]
    for key in ("coefficients", "ratio", "rows", "cross_validation", "bootstrap", "design"):
        assert again[key] == first[key]


def test_a_saved_score_of_published_equations_reruns(tmp_path):
    first = score(
        ROOT / "data/studs/pushout-tests.csv", "studs.static", "studs.aisc", let={"fu": 500}, unit={"fu": "MPa"}
    )
    assert refit(saved_study(first, tmp_path)).before.ratio.cov == pytest.approx(first.equations[0].ratio.cov)


def test_format_1_keeps_opening():
    """A study as the first release wrote it. Never edit these files: migrate them."""
    result = refit(ROOT / "tests/stored/format-1", ROOT / "tests/stored/format-1/filled-template.xlsx")
    assert values(result.before)["k"] == pytest.approx((2.0 * 2.2 * 1.9 * 2.1) ** 0.25)
    assert (result.before.ratio.n, result.after.ratio.n) == (4, 7)


def test_new_tests_in_any_order_and_units_equal_one_table(study):
    new = simulated_beams(8, seed=1)
    other = (
        new.assign(d=new.d / 25.4, V=new.V / 9.80665)
        .rename(columns={"d": "d [in]", "V": "V (tf)", "b": "width"})
        .iloc[:, ::-1]
    )
    result = refit(study, other, map={"b": "width"})
    assert values(result.after) == pytest.approx(values(fit(pd.concat([simulated_beams(40), new]), POWER_LAW)))
    assert result.new_tests.mean == pytest.approx(
        (new.V / new.eval("b * d**@q * fc**@r * @k", local_dict=values(result.before))).mean()
    )
    assert result.verdict == "consistent"
    assert result.after.design["tolerance"].n == 48


def test_adding_a_then_b_equals_adding_both(study, tmp_path):
    first, second = (with_units(simulated_beams(5, seed)) for seed in (1, 2))
    in_turn = refit(saved_study(refit(study, first), tmp_path / "grown"), second).after
    assert values(in_turn) == values(refit(study, [first, second]).after)
    assert in_turn.ratio.n == 50


def test_a_known_specimen_is_refused_unless_replaced(study, tmp_path):
    retest = with_units(simulated_beams(40)).iloc[[5]].assign(**{"V (kN)": 500.0})
    with pytest.raises(InputError, match=r"(?s)S0-5.*replace=True"):
        refit(study, retest)
    replaced = refit(study, retest, replace=True)
    expected = simulated_beams(40)
    expected.loc[5, "V"] = 500
    assert values(replaced.after) == pytest.approx(values(fit(expected, POWER_LAW)))
    assert replaced.verdict == "too-few"
    assert refit(saved_study(replaced, tmp_path / "grown"), retest, replace=True).after.ratio.n == 40
    with pytest.raises(InputError, match="rows 2 and 3"):
        refit(study, pd.concat([retest.assign(specimen="X")] * 2))


def test_without_labels_a_repeat_is_known_by_its_values(tmp_path):
    table = simulated_beams(20).drop(columns=["specimen", "lab"])
    with pytest.raises(InputError, match="already"):
        refit(saved_study(fit(table, POWER_LAW), tmp_path), table.head(3))
    with pytest.raises(InputError, match="no label"):
        refit(tmp_path, table.head(3).assign(V=500), replace=True)


def test_a_rerun_keeps_a_trend_against_an_unused_column(beams, tmp_path):
    assert mentions(texts_of(refit(saved_study(fit(beams, "V = k * b * d^q"), tmp_path)), "trend"), "does not use fc")


def test_a_column_that_the_study_does_not_list_is_no_coefficient(tmp_path):
    path = saved_study(fit(simulated_beams().assign(w=2.0), POWER_LAW), tmp_path) / "study.toml"
    path.write_text(path.read_text().replace("fc^r", "fc^r + w"))
    with pytest.raises(InputError, match="not listed"):
        refit(path)


def test_percent_signs_and_multipliers_in_new_tests(write):
    bars = write("specimen,fc,Cs,pw,dh,Ab,failed,TH\nX,24.8,70,0.24%,55,352,yes,124\n")
    assert refit("headed-bar-kw", bars).new_tests.mean == pytest.approx(1, abs=0.01)
    weak = refit("stud-fatigue", write("specimen,R,Qu,N (×10^3)\nX,18,120,1000\n"))
    assert weak.new_tests.mean == pytest.approx(0.15 / (1.28 * 1e6**-0.105))
    assert weak.verdict == "too-few"
    assert mentions(texts_of(weak, "beneath-prediction"), "Unsafe", "X (row 2)")
    assert mentions(texts_of(weak, "default-value"), "no column runout")
    with pytest.raises(InputError, match="run-out"):
        refit("stud-fatigue", write("specimen,R,Qu,N,run-out\nX,30,120,1e7,yes\n"))
    with pytest.raises(InputError, match="centre"):
        refit("stud-fatigue", write("specimen,R,Qu,N\nX,30,120,1e7\n"), centre=2e6)


@pytest.mark.parametrize(("factor", "side"), [(0.7, "unsafe side"), (1.4, "the safe side")])
def test_a_shift_and_its_side(study, factor, side):
    result = refit(study, with_units(simulated_beams(6, seed=1).assign(V=lambda t: factor * t.V)))
    assert result.verdict == "shifted"
    assert side in result.explanation


def test_the_shift_test_is_the_t_test_of_a_dummy_variable(study):
    both = pd.concat([simulated_beams(40).assign(new=0), simulated_beams(6, seed=1).assign(new=1)])
    peer = sm.OLS(
        np.log(both.V / both.b), sm.add_constant(np.log(both[["d", "fc"]]).assign(new=both.new.to_numpy()))
    ).fit()
    found = refit(study, with_units(simulated_beams(6, seed=1))).to_dict()["new_tests"]
    assert (found["shift"], found["p_shift"]) == pytest.approx((peer.params.new, peer.pvalues.new))


def test_rows_left_out_or_beyond_the_range_are_listed(write):
    path = write(
        "specimen,n,d,h,pitch,fc,confined,P\nX1,6,35,150,70,41,1,380\nX2,1,35,150,,41,no,70\nX3,1,35,40,,41,TRUE,66\n"
    )
    found = run("refit", "pbl", "--add", path, "--json").json
    new = found["new_tests"]
    assert {(each["specimen"], each["stage"]) for each in new["left_out"]} == {
        ("X1", "depth"),
        ("X3", "holes"),
        *(("X2", stage) for stage in ("holes", "depth", "capacity")),
    }
    assert {each["specimen"] for each in new["beyond_range"] if "validity" in each["reason"]} == {"X1", "X3"}
    assert (found["verdict"], found["after"]["ratio"]["n"]) == ("too-few", 14)
    assert mentions(texts_of(found, "assumed-unit"), "no unit", "P in kN")


def test_cross_validation_repeats_every_stage():
    result = refit("pbl", cv=True, bootstrap=100).before
    assert result.cross_validation.cov > result.ratio.cov
    assert set(result.bootstrap) == {"a_n", "a_h"}


@pytest.mark.slow
def test_inputs_and_bundled_data_are_never_changed(study, write):
    before = {path: path.read_bytes() for path in [*study.rglob("*.*"), *capacity.DATA.rglob("*.*")]}
    new = write(with_units(simulated_beams(4, seed=1)))
    for words in ([study, "--add", new, "--out", study], ["stud-fatigue", "--out", capacity.DATA / "studs"]):
        result = run("refit", *words)
        assert result.code == 2
        assert "never changed" in result.err
    assert {path: path.read_bytes() for path in [*study.rglob("*.*"), *capacity.DATA.rglob("*.*")]} == before


@pytest.mark.parametrize(
    ("old", "new", "key"),
    [
        ("format = 1", "format = 2", "format"),
        ("seed = 0", 'seed = "x"', "seed"),
        ("equation =", "equasion =", r"stages\[1\].equasion.*equation"),
        ("d^q", "d^^q", r"stages\[1\].equation"),
        ('unit = "mm"', 'unit = "mmm"', "columns.d.unit"),
        ("DataFrame.csv", "gone.csv", r"tables\[1\].path"),
        ("[[stages]]", '[[stages]]\nwhere = "z > 1"', r"stages\[1\].where"),
        ("[[stages]]", '[[stages]]\nerrors = "normal"', r"stages\[1\].errors"),
        ("[[stages]]", '[[exclude]]\nspecimens = ["Z"]\nreason = "r"\n[[stages]]', r"exclude\[1\]"),
        ("[[stages]]", "[[exclude]]\nrow = 2\n[[stages]]", "reason"),
        ("[[stages]]", "[published]\nz = 1\n[[stages]]", "published.z"),
        ("tolerance", "tolerant", "design"),
        ("[columns]", "[columns", "line"),
    ],
)
def test_a_mistake_in_a_study_is_reported_with_its_key(study, old, new, key):
    path = study / "study.toml"
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=key):
        refit(path)


@pytest.mark.parametrize(
    ("name", "columns"),
    [
        ("pbl", "specimen,n,d (mm),h (mm),pitch (mm),fc (MPa),confined,P (kN)"),
        ("stud-fatigue", "specimen,R (kN),Qu (kN),N,placing,runout,d (mm),h (mm),fc (MPa)"),
    ],
)
def test_templates(tmp_path, name, columns):
    assert template(name, tmp_path / "new.csv").read_text().strip() == columns
    book = openpyxl.load_workbook(template(name, tmp_path / "new.xlsx"))
    assert [cell.value for cell in book["Tests"][1]] == columns.split(",")
    assert len(book["Tests"].data_validations.dataValidation) == len(columns.split(","))
    assert book["Columns"]["C3"].value
    assert "no rows" in run("refit", name, "--add", tmp_path / "new.xlsx").err
    assert "--force" in run("template", name, tmp_path / "new.xlsx").err


def test_the_template_and_the_refit_say_that_fishers_tests_are_dropped(tmp_path):
    guide = openpyxl.load_workbook(template("stud-fatigue", tmp_path / "new.xlsx"))["Columns"]
    assert "drops Fisher's one-slab tests" in " ".join(cell.value or "" for cell in guide["A"])
    assert "drops Fisher's one-slab tests" in " ".join(run("refit", "stud-fatigue").out.split())


def test_a_filled_template_is_read(tmp_path):
    book = openpyxl.load_workbook(template("pbl", tmp_path / "new.xlsx"))
    for row in pd.read_csv(EXAMPLE, skiprows=1).replace({np.nan: None}).itertuples(index=False):
        book["Tests"].append(row)
    book.save(tmp_path / "new.xlsx")
    assert values(refit("pbl", tmp_path / "new.xlsx").after) == values(refit("pbl", EXAMPLE).after)


def summarised(folder, x, y, keys, equation, published, errors):
    """A study that knows these rows only by their fitted line."""
    line = sm.OLS(y, sm.add_constant(x)).fit()
    spread = f"sd = {x.std()}" if keys[2] == "sd" else f"r = {line.rsquared**0.5}"
    (folder / "study.toml").write_text(
        f'format = 1\n[columns]\nd = {{ unit = "in" }}\nQu = {{ unit = "kips" }}\nfc = {{ unit = "ksi" }}\n'
        f"[published]\na = {published(line.params.iloc[0])}\nb = {line.params.iloc[1]}\n"
        f'[published_line]\nn = {len(x)}\nx = "{keys[0]}"\ny = "{keys[1]}"\n'
        f"s = {line.scale**0.5}\ncentre = {x.mean()}\n{spread}\n"
        f'[[stages]]\nequation = "{equation}"\nerrors = "{errors}"\n'
    )
    return folder


@pytest.mark.parametrize("spread", ["sd", "r"])
@pytest.mark.parametrize("errors", ["log", "additive"])
@pytest.mark.parametrize("with_runouts", [False, True])
def test_pooling_with_a_summary_of_real_tests_equals_the_fit_on_all_rows(tmp_path, spread, errors, with_runouts):
    table = pd.read_csv(ROOT / "data/studs/pushout-tests.csv")[["d (in)", "fc (ksi)", "Qu (kips)"]].set_axis(
        ["d", "fc", "Qu"], axis=1
    )
    old, new = table.drop(index=table.index[::4]), table[::4].astype({"Qu": object})
    if with_runouts:
        new.loc[[0, 8], "Qu"] = ">52"
    if errors == "log":
        equation, x, y, keys, published = (
            "Qu / d^2 = a * fc^b",
            np.log10(old.fc),
            np.log10(old.Qu / old.d**2),
            ("log10(fc)", "log10(Qu / d^2)"),
            lambda c: 10**c,
        )
    else:
        equation, x, y, keys, published = (
            "Qu = a + b * d^2 * sqrt(fc)",
            old.d**2 * old.fc**0.5,
            old.Qu,
            ("d^2 * sqrt(fc)", "Qu"),
            float,
        )
    pooled = refit(summarised(tmp_path, x, y, (*keys, spread), equation, published, errors), new).after
    whole = fit(pd.concat([old, new]), equation, errors=errors)
    for name in "ab":
        assert astuple(pooled.coefficients[name])[:4] == pytest.approx(astuple(whole.coefficients[name])[:4], rel=1e-6)
    assert pooled.sigma == pytest.approx(whole.sigma)


def test_stud_fatigue_shows_the_new_tests_alone_and_the_assumed_centre():
    new = pd.read_csv(
        io.StringIO(
            "specimen,R (kN),Qu "
            "(kN),N,placing,runout\nF1,45,120,9e4,A,no\nF2,38,120,7e5,c,\nF3,33,120,2e6,D,no\nF4,31,120,6e6,A,no\nF5,28,120,1e7,A,yes\nF6,30,120,1e6,B,no\n"
        )
    )
    found = refit("stud-fatigue", new).to_dict()
    alone = fit(new[:5], "R / Qu = a * N^b", runout="runout == 'yes'")
    assert found["new_alone"]["coefficients"]["b"]["value"] == pytest.approx(values(alone)["b"])
    assert [each["centre"] for each in found["centres"]] == [5.5, 6, 6.5]
    assert (
        refit("stud-fatigue", new, centre=5.5).to_dict()["after"]["coefficients"]
        == found["centres"][0]["coefficients"]
        != found["after"]["coefficients"]
    )
    assert (
        found["verdict"],
        found["new_tests"]["ratio"]["lower_bounds"],
        found["new_tests"]["left_out"][0]["specimen"],
    ) == ("consistent", 1, "F6")
    assert 1.28 * found["before"]["design"]["2sigma"]["factor"] == pytest.approx(0.99, abs=1e-4)


def test_a_study_file_is_short(study):
    text = (study / "study.toml").read_text()
    assert tomllib.loads(text)["format"] == 1
    assert len(text.splitlines()) < 25
    assert str(study) not in text


@pytest.mark.parametrize("reason", ["replaced gauge", "replaced by row 2 of my notebook"])
def test_an_excluded_specimen_stays_known_whatever_the_reason_says(study, reason):
    path = study / "study.toml"
    path.write_text(path.read_text() + f'\n[[exclude]]\nspecimens = ["S0-5"]\ntable = 1\nreason = "{reason}"\n')
    with pytest.raises(InputError, match="already in the study: S0-5"):
        refit(study, with_units(simulated_beams(40)).iloc[[5]])


@pytest.mark.parametrize("spelling", [r'"data\DataFrame.csv"', r'"data\tests.csv"', r"'data\gone.csv'"])
def test_a_backslash_in_a_path_gets_a_hint(study, spelling):
    path = study / "study.toml"
    path.write_text(path.read_text().replace('"data/DataFrame.csv"', spelling))
    with pytest.raises(InputError, match="write / in place of"):
        refit(path)
