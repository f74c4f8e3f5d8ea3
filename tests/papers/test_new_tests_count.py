"""New tests move each bundled study as a hand calculation says, or a warning tells why not. All are made up."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from support import ROOT, kinds, saved_study, values

from strengthfit import calc, fit, predict, refit, score

STORED = ROOT / "tests/contract/406c74a/studies"
PLACES = ("inside", "edge", "beyond")
MATCHED_SET = ["No.1", "No.2", "No.5", "No.6"]
COLUMNS = {
    "pbl": ["n", "d", "h", "pitch", "fc", "confined", "P"],
    "headed-bar-kw": ["fc", "Cs", "pw", "dh", "Ab", "failed", "TH"],
    "stud-static": ["d", "h", "fc", "Qu"],
    "stud-fatigue": ["R", "Qu", "N", "placing"],
    "cft-shear": ["b", "d", "t", "a_d", "n", "fc", "fy", "Mcu", "mode", "Smax"],
    "band-plate": ["B", "t", "fy", "Py"],
}
UNITS = {
    "mm": ["d", "h", "pitch", "Cs", "dh", "b", "t", "B"],
    "MPa": ["fc", "fy"],
    "kN": ["P", "TH", "Qu", "R", "Smax", "Py"],
    "%": ["pw"],
    "mm2": ["Ab"],
    "kN·m": ["Mcu"],
}
MADE_UP = {
    "pbl": {
        "inside": [(2, 35, 70, 105, 41, "yes", 120), (3, 35, 150, 90, 41, "yes", 200)],
        "edge": [(4, 35, 105, 70, 41, "yes", 250), (1, 35, 52.5, None, 41, "yes", 60)],
        "beyond": [(6, 50, 400, 150, 55, "yes", 950), (5, 50, 100, 150, 55, "yes", 700)],
        "weak": [
            (2, 35, 70, 105, 40, "yes", 100),
            (3, 35, 70, 105, 40, "yes", 141),
            (2, 35, 85, 105, 40, "yes", 108),
            (4, 35, 85, 105, 40, "yes", 190),
        ],
        "shallow": [(1, 35, 35, None, 41, "yes", 55)],
        "unused": [(2, 35, 100, 70, 41, "no", 110)],
    },
    "headed-bar-kw": {
        "inside": [(30, 75, 0.35, 50, 352, "yes", 130), (35, 80, 0.45, 50, 352, "yes", 185)],
        "edge": [(42.3, 85, 0.53, 55, 352, "yes", 230), (24.8, 70, 0.24, 40, 352, "yes", 88)],
        "beyond": [(50, 90, 0.8, 60, 387, "yes", 330), (35, 80, 0.7, 55, 352, "yes", 225)],
    },
    "stud-static": {
        "inside": [(19, 100, 30, 118), (19, 100, 35, 125), (16, 80, 28, 85)],
        "edge": [(13, 80, 24, 58), (22, 150, 60, 230), (22, 125, 30, 160)],
        "beyond": [(25, 150, 40, 215), (30, 180, 45, 330), (10, 60, 30, 36)],
    },
    "stud-fatigue": {
        "inside": [(36, 120, 6e5, "A"), (30, 120, 2e6, "C"), (33, 120, 1e6, "D")],
        "edge": [(56, 120, 2e4, "A"), (24, 120, 2e7, "A")],
        "beyond": [(85, 120, 500, "A"), (17, 120, 3e8, "A")],
        "unused": [(30, 120, 1e6, "B")],
    },
    "cft-shear": {
        "inside": [(200, 200, 2.3, 0.75, 0.1, 30, 300, 55, "shear", 340)],
        "edge": [(200, 200, 3.2, 1, 0.2, 30, 340, 78, "shear", 350)],
        "beyond": [
            (200, 200, 5, 1, 0.3, 30, 340, 100, "shear", 480),
            (200, 200, 3.2, 1.25, 0.2, 30, 340, 78, "shear", 350),
        ],
    },
    "band-plate": {
        "inside": [(110, 8, 280, 220)],
        "edge": [(120, 9, 300, 330), (100, 6, 265, 165)],
        "beyond": [(150, 12, 325, 500)],
    },
}


def made_up(study, place):
    tests = pd.DataFrame(MADE_UP[study][place], columns=COLUMNS[study])
    return tests.assign(specimen=[f"made-up-{index}" for index in tests.index])


def with_units(tests):
    return tests.rename(columns={name: f"{name} ({unit})" for unit, names in UNITS.items() for name in names})


def refitted(study, place, **options):
    return refit(study, with_units(made_up(study, place)), **options)


def printed(path):
    return pd.read_csv(ROOT / "data" / path).rename(columns=lambda header: header.split(" (")[0])


def hoop_factor(bars):
    return 1000 * bars.TH / (10 * bars.Cs * np.sqrt((np.pi * bars.dh**2 / 4 - bars.Ab) * bars.fc))


def slope_through_origin(x, y):
    return np.sum(x * y) / np.sum(x * x)


@pytest.mark.parametrize("place", [*PLACES, "weak", "shallow"])
def test_new_ribs_move_both_slopes(place):
    ribs = pd.concat([printed("pbl/specimens.csv"), made_up("pbl", place)]).query("confined == 'yes'")
    ribs = ribs.assign(ratio=1000 * ribs.P / (2 * ribs.n * np.pi * ribs.d**2 / 4 * ribs.fc), depth=ribs.h / ribs.d)
    deep = ribs.query("depth > 2.8")
    a_n = slope_through_origin(deep.n - 1, 1 - deep.ratio)
    shallow = ribs.query("depth <= 3 and specimen not in ('2-100-3d', '3-100-3d')")
    a_h = slope_through_origin(shallow.depth - 3, shallow.ratio / (1 - round(a_n, 3) * (shallow.n - 1)) - 1)
    assert values(refitted("pbl", place).after) == pytest.approx({"a_n": a_n, "a_h": a_h})


@pytest.mark.parametrize("place", PLACES)
def test_new_blowouts_join_the_matched_set(place):
    matched = printed("headed-bars/specimens.csv").query("specimen in @MATCHED_SET")
    bars = pd.concat([matched, made_up("headed-bar-kw", place)])
    k1, k0 = np.polyfit(bars.pw, hoop_factor(bars), 1)
    assert values(refitted("headed-bar-kw", place).after) == pytest.approx({"k0": k0, "k1": k1})


@pytest.mark.parametrize("place", PLACES)
def test_new_studs_join_the_public_tests(place):
    public = printed("studs/pushout-tests.csv").query("specimen != 'P9'")
    public = public.assign(d=25.4 * public.d, h=25.4 * public.h, fc=6.894757 * public.fc, Qu=4.448222 * public.Qu)
    studs = pd.concat([public, made_up("stud-static", place)])
    a, b = np.polyfit(np.pi * studs.d**2 / 4 * np.sqrt(studs.h / studs.d * studs.fc), 1000 * studs.Qu, 1)
    assert values(refitted("stud-static", place).after) == pytest.approx({"a": a, "b": b}, rel=1e-4)


@pytest.mark.parametrize("place", PLACES)
def test_new_fatigue_tests_are_pooled_with_the_line(place):
    spread = np.sqrt(112 * 0.05579**2 * 0.795**2 / ((1 - 0.795**2) * 0.105**2) / 114)
    line = np.repeat([6 - spread, 6 + spread], 57)  # 114 points with the paper's mean and spread of log10 N
    new = made_up("stud-fatigue", place)
    b, log_a = np.polyfit([*line, *np.log10(new.N)], [*(np.log10(1.28) - 0.105 * line), *np.log10(new.R / new.Qu)], 1)
    assert values(refitted("stud-fatigue", place).after) == pytest.approx({"a": 10**log_a, "b": b}, rel=1e-5)


@pytest.mark.parametrize("place", PLACES)
def test_new_tubes_move_the_bias_with_flexure_as_a_lower_bound(place):
    tubes = pd.concat([printed("cft/specimens.csv"), made_up("cft-shear", place)])
    b, d, t, fc = tubes.b, tubes.d, tubes.t, tubes.fc
    size = np.minimum((1000 / d) ** 0.25, 1.5)
    axial = np.minimum(1 + tubes.n * fc * b * d**2 / 6e6 / tubes.Mcu, 2)
    steel = np.minimum((1 + np.sqrt(100 * t / d)) / 2, 1.5)
    concrete = size * axial * steel * 5 / (1 + tubes.a_d**2) * 0.19 * np.sqrt(fc) * b * d
    misses = np.log(1000 * tubes.Smax / (2 * t * d * tubes.fy / np.sqrt(3) + concrete)).to_numpy()
    failed = (tubes["mode"] == "shear").to_numpy()

    def deviance(point):
        normal = point[0], np.exp(point[1])
        return -stats.norm.logpdf(misses[failed], *normal).sum() - stats.norm.logsf(misses[~failed], *normal).sum()

    log_k = optimize.minimize(deviance, [0, -2]).x[0]
    assert values(refitted("cft-shear", place).after) == pytest.approx({"k": np.exp(log_k)}, rel=1e-4)


@pytest.mark.parametrize("place", PLACES)
def test_new_flanges_move_the_bias(place):
    flanges = pd.concat([printed("band-plate/specimens.csv"), made_up("band-plate", place)])
    k = stats.gmean(1000 * flanges.Py / (flanges.B * flanges.t * flanges.fy))
    assert values(refitted("band-plate", place).after) == pytest.approx({"k": k})


def test_without_new_tests_the_papers_values_stand():
    assert values(refit("pbl").after) == pytest.approx({"a_n": 0.0403, "a_h": 0.0925}, abs=5e-5)
    assert calc("headed-bar-kw", pw=[0.24, 0.53]).value == pytest.approx([0.791, 0.995], abs=5e-4)


def test_weak_ribs_at_a_wide_pitch_double_the_effect_of_depth():
    result = refitted("pbl", "weak")
    assert values(result.after)["a_h"] == pytest.approx(0.1888, abs=5e-5)
    assert "unfitted-tests" not in kinds(result)


@pytest.mark.parametrize("study", ["pbl", "stud-fatigue"])
def test_a_test_that_no_stage_takes_moves_nothing_and_is_warned_of(study):
    result = refitted(study, "unused")
    assert values(result.after) == pytest.approx(values(result.before))
    assert "unfitted-tests" in kinds(result)


def test_a_stored_study_keeps_its_selection_and_says_what_it_did_not_fit():
    result = refit(STORED / "bundled", with_units(made_up("pbl", "weak").assign(specimen=list("ABCD"))))
    assert values(result.after) == pytest.approx(values(result.before))
    assert "unfitted-tests" in kinds(result)
    assert "On the 22 tests, of which it was fitted to 18" in " ".join(str(result).split())


def test_the_hoop_factors_interval_comes_from_every_blowout():
    bars = printed("headed-bars/specimens.csv").query("failed == 'yes'")
    s = np.sqrt(np.sum((hoop_factor(bars) - 0.6218 - 0.7036 * bars.pw) ** 2) / 11)
    limits = calc("headed-bar-kw", pw=0.4).to_dict()["prediction"]
    half_width = (limits["high"] - limits["low"]) / 2
    assert half_width == pytest.approx(stats.t.ppf(0.975, 11) * s * np.sqrt(1 + 1 / 13), rel=0.08)


def test_a_stored_study_of_the_matched_set_keeps_its_numbers_and_is_warned_of(tmp_path):
    result = refit(STORED / "blowout")
    assert result.after.ratio.cov == pytest.approx(0.016, abs=5e-4)
    assert "understated-scatter" in kinds(result)
    assert "understated-scatter" in kinds(refit(saved_study(result, tmp_path)))
    assert "understated-scatter" not in kinds(refit("headed-bar-kw"))


@pytest.mark.parametrize("study", ["pbl", "headed-bar-kw", "stud-static", "cft-shear", "band-plate"])
def test_a_range_of_specimens_grows_with_the_tests(study, tmp_path):
    case = made_up(study, "beyond").drop(columns=["specimen", "P", "TH", "Qu", "Smax", "Py"], errors="ignore")
    case = case.drop(columns=["pitch", "confined", "failed", "mode"], errors="ignore").iloc[0].to_dict()
    assert "outside-validity" in kinds(calc(study, **case))
    assert "outside-validity" not in kinds(calc(saved_study(refitted(study, "beyond"), tmp_path), **case))


@pytest.mark.parametrize(
    ("study", "place", "case"),
    [
        ("pbl", "shallow", {"n": 1, "d": 35, "h": 35, "fc": 41}),
        ("cft-shear", "beyond", {"b": 200, "d": 200, "t": 3.2, "a_d": 1.25, "n": 0.2, "fc": 30, "fy": 340, "Mcu": 78}),
    ],
)
def test_a_limit_that_the_paper_states_stays(study, place, case, tmp_path):
    assert "outside-validity" in kinds(calc(saved_study(refitted(study, place), tmp_path), **case))


@pytest.mark.parametrize(
    ("study", "case", "force"),
    [
        (
            "headed-bar-kw",
            {"pw": 0.24, "Cs": 70, "dh": 55, "Ab": 352, "fc": 25},
            0.7907 * 0.7 * np.sqrt((np.pi * 55**2 / 4 - 352) * 25),
        ),
        ("stud-fatigue", {"N": 2e6, "Qu": 120}, 120 * 1.28 * 2e6**-0.105),
    ],
)
def test_calc_and_predict_give_the_force(study, case, force):
    assert calc(study, **case).to_dict()["tested"]["value"] == pytest.approx(force, rel=1e-4)
    assert predict(study, with_units(pd.DataFrame([case]))).rows.tested[0] == pytest.approx(force, rel=1e-4)


@pytest.mark.parametrize("equation", ["V / (b * d) = k", "1 / V = k / (b * d)"])
def test_a_typed_equation_gives_the_force_whichever_way_its_left_side_runs(equation, beams, tmp_path):
    study = saved_study(fit(beams, equation), tmp_path)
    force = 200 * 400 * stats.gmean(beams.V / (beams.b * beams.d))
    assert calc(study, b=200, d=400).to_dict()["tested"]["value"] == pytest.approx(force)
    assert predict(study, pd.DataFrame({"b": [200], "d": [400]})).rows.tested[0] == pytest.approx(force)


def test_a_left_side_that_falls_gives_no_design_force_above_the_mean(beams, tmp_path):
    study = saved_study(fit(beams, "1 / V = k / (b * d)", design="2sigma"), tmp_path)
    assert calc(study, b=200, d=400).to_dict()["tested"]["design"] is None


def test_the_stud_papers_own_shift_stands_beside_ours():
    result = refit("stud-static")
    shift = result.to_dict()["published"]["printed_design"]["2sigma"]["shift"]
    assert shift == pytest.approx(-3200 * 9.80665 / 1000)
    assert "calc − 31.38 kN" in str(result)


@pytest.mark.parametrize(
    ("d", "errors", "is_warned"), [(16, "additive", True), (22, "additive", False), (16, "log", False)]
)
def test_a_shift_that_takes_most_of_calc_is_warned_of(d, errors, is_warned, tmp_path):
    study = saved_study(refitted("stud-static", "inside"), tmp_path) / "study.toml"
    study.write_text(study.read_text(encoding="utf-8").replace("additive", errors), encoding="utf-8")
    assert ("large-shift" in kinds(calc(study, d=d, h=5 * d, fc=40))) == is_warned


def test_tied_groups_are_not_ranked():
    result = refitted("stud-static", "inside")
    assert result.to_dict()["new_tests"]["offsets"]["new tests"] == {"offset": 0, "rank": 3, "of": 5}
    assert "weakest" not in result.explanation


def test_the_summary_shows_coefficients_and_design_value_before_and_after():
    result = refitted("pbl", "weak", design="2sigma")
    summary = str(result)
    assert re.search(r"Published +Before \(the verdict judges this one\) +After", summary)
    assert re.search(r"a_h +0.093 +0.09251 +0.1888", summary)
    before, after = map(
        float, re.search(r"two-sigma rule or adjusted\) +([\d.]+) × calc +([\d.]+) × calc", summary).groups()
    )
    assert after < before


@pytest.mark.parametrize(("study", "place"), [("pbl", "weak"), ("stud-static", "inside")])
def test_the_verdicts_percentage_follows_from_the_numbers_beside_it(study, place):
    result = refitted(study, place)
    pattern = r"of ([\d.]+), which is ([\d.]+) % (above|below) the old tests' (\d+\.\d+)"
    new, percent, side, old = re.search(pattern, result.explanation).groups()
    assert (float(new), float(old)) == pytest.approx((result.new_tests.mean, result.before.ratio.mean), rel=1e-3)
    change = float(percent) if side == "above" else -float(percent)
    assert change == pytest.approx(100 * (float(new) / float(old) - 1), abs=0.05)


def test_the_scatter_of_a_few_pooled_tests_is_not_given_as_the_fits():
    summary = " ".join(str(refitted("stud-fatigue", "inside")).split())
    assert "On the 3 tests alone, without the 114 published ones" in summary


def as_an_earlier_release_saved(result, folder):
    path = saved_study(result, folder) / "study.toml"
    path.write_text(path.read_text(encoding="utf-8").replace("reader = 3\n", ""), encoding="utf-8")
    return folder


def test_a_stored_study_on_arakawas_formula_is_told_of_its_correction(tmp_path):
    result = score(ROOT / "data/cft/specimens.csv", "cft.arakawa")
    assert "corrected-reading" in kinds(refit(as_an_earlier_release_saved(result, tmp_path / "earlier")))
    assert "corrected-reading" not in kinds(refit(saved_study(result, tmp_path / "today")))


@pytest.mark.parametrize(("fu", "is_corrected"), [(500, False), (600, True)])
def test_a_stored_study_on_en1994_is_told_where_the_cap_on_fu_counts(fu, is_corrected, tmp_path):
    result = score(with_units(made_up("stud-static", "inside")).assign(**{"fu (MPa)": fu}), "studs.en1994")
    assert ("corrected-reading" in kinds(refit(as_an_earlier_release_saved(result, tmp_path)))) == is_corrected
