"""The stud constants on a user's rows. Every row here is simulated, and shows only that the procedure works."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import linregress
from support import ROOT, mentions, run, texts_of

from strengthfit import reproduce

NEWTONS = 9.80665  # in a kgf


def exact_scatter(rng, x, sigma):
    """Residuals that leave a straight line on x where it is, and have just this standard deviation about it."""
    noise = rng.normal(size=len(x))
    noise -= np.polyval(np.polyfit(x, noise, 1), x)
    return noise * sigma / noise.std(ddof=2)


def fatigue_rows(n=114, a=1.28, b=-0.105, sigma=0.05579, placing="A"):
    rng = np.random.default_rng(n)
    x = rng.normal(size=n)
    log_cycles = 6 + 0.6932 * (x - x.mean()) / x.std(ddof=1)
    ratio = a * 10 ** (b * log_cycles + exact_scatter(rng, log_cycles, sigma))
    names = [f"simulated-{placing}{index}" for index in range(n)]
    columns = {"R (kN)": 120 * ratio, "Qu (kN)": 120, "N": 10**log_cycles, "placing": placing, "runout": "no"}
    return pd.DataFrame({"specimen": names, **columns})


def static_rows(n=179):
    """In SI, from the paper's equation in kgf and cm."""
    rng = np.random.default_rng(0)
    d, h, fc = rng.uniform(1.6, 2.2, n), rng.uniform(7, 15, n), rng.uniform(200, 500, n)
    x = np.pi * d**2 / 4 * np.sqrt(h / d * fc)
    load = 100 * x + 1000 + exact_scatter(rng, x, 1600)
    columns = {"d (mm)": 10 * d, "h (mm)": 10 * h, "fc (MPa)": fc * NEWTONS / 100, "Qu (kN)": load * NEWTONS / 1000}
    names = [f"simulated-{index}" for index in range(n)]
    return pd.DataFrame({"specimen": names, "programme": "simulated", **columns}), x


@pytest.fixture
def supply(tmp_path):
    def supply(name, rows):
        (tmp_path / "studs").mkdir(exist_ok=True)
        rows.to_csv(tmp_path / "studs" / f"{name}-tests.csv", index=False)
        return tmp_path

    return supply


def by_id(result):
    return {claim.id: claim for claim in result.claims}


def test_without_rows_the_notes_say_how_to_check():
    claims = by_id(reproduce("studs"))
    assert {claim.status for claim in claims.values() if claim.kind == "regression"} == {"not-checkable"}
    assert mentions([claims["fatigue_exponent"].note], "studs/fatigue-tests.csv", "manual", "Fisher")
    assert mentions([claims["static_intercept"].note], "studs/static-tests.csv", "template", "stud-static")
    assert not any("--" in claim.note for claim in claims.values())
    assert [path.name for path in (ROOT / "data/studs").glob("*.csv")] == ["pushout-tests.csv"]


def test_fatigue_rows_with_the_papers_statistics_give_its_constants(supply):
    result = reproduce("studs", data=supply("fatigue", fatigue_rows()))
    claims = by_id(result)
    for id in ("fatigue_coefficient", "fatigue_exponent", "fatigue_correlation", "fatigue_design_acd"):
        assert claims[id].status == "reproduced"
        assert claims[id].basis == "supplied"
        assert "Rests on your rows: 114 of fatigue-tests.csv" in claims[id].note
    assert claims["fatigue_median_b"].status == claims["static_coefficient"].status == "not-checkable"
    figure = result.figures["studs-figure-5"]
    assert "your rows" in figure.caption
    assert figure._chart.as_csv().count(b"your rows,simulated-") == 114
    main_results = result._report.tables[0]
    assert "your 114 rows" in main_results.texts[0][-1]
    assert not result.warnings


def test_other_rows_differ_and_the_printed_line_is_no_input(supply):
    rows = fatigue_rows(20, a=1.6, b=-0.13)
    result = run("reproduce", "studs", "--data", supply("fatigue", rows), "--json")
    line = linregress(np.log(rows.N), np.log(rows["R (kN)"] / 120))
    found = {claim["id"]: claim["computed"] for claim in result.json["claims"] if claim["status"] == "differs"}
    assert result.code == 1
    assert found == pytest.approx(
        {
            "fatigue_coefficient": np.exp(line.intercept),
            "fatigue_exponent": line.slope,
            "fatigue_correlation": -line.rvalue,
            "fatigue_design_acd": 1.6 * 10 ** (-2 * 0.05579),
        }
    )


@pytest.mark.parametrize(("a", "status"), [(1.05, "reproduced"), (1.2, "differs")])
def test_placing_b_has_its_own_line(supply, a, status):
    # With this scatter, the design line of the exponent -0.105 has the factor 1.05·10^(0.018 − 0.070) = 0.93.
    rows = pd.concat([fatigue_rows(), fatigue_rows(30, a, -0.102, 0.0355, "B")])
    claims = by_id(reproduce("studs", data=supply("fatigue", rows)))
    assert claims["fatigue_median_b"].status == claims["fatigue_design_b"].status == status
    assert claims["fatigue_coefficient"].status == "reproduced"


def test_one_row_of_placing_b_checks_nothing_and_says_so(supply):
    rows = pd.concat([fatigue_rows(), fatigue_rows(5, placing="B").head(1)])
    result = reproduce("studs", data=supply("fatigue", rows))
    assert by_id(result)["fatigue_median_b"].status == "not-checkable"
    assert texts_of(result, "no-fit-for-placing-b")


@pytest.mark.parametrize(("factor", "status"), [(1, "reproduced"), (1.2, "differs")])
def test_static_rows(supply, factor, status):
    rows, _ = static_rows()
    rows["Qu (kN)"] *= factor
    result = reproduce("studs", data=supply("static", rows))
    found = [claim for claim in result.claims if claim.basis == "supplied"]
    assert [claim.computed / factor for claim in found] == pytest.approx([100, 1000, -2200], rel=1e-5)
    assert {claim.status for claim in found} == {status}
    assert result.figures["studs-figure-2"]._chart.as_csv().count(b"your rows,simulated-") == 179


def test_digitised_points_are_entered_as_the_manual_says(supply):
    static, x = static_rows()
    supply(
        "static",
        static.drop(columns="fc (MPa)").assign(**{"d (mm)": 20, "h (mm)": 20, "fc (kgf/cm2)": (x / np.pi) ** 2}),
    )
    fatigue = fatigue_rows()
    data = supply("fatigue", fatigue.assign(**{"R (kN)": fatigue["R (kN)"] / 120, "Qu (kN)": 1}))
    found = [claim.status for claim in reproduce("studs", data=data).claims if claim.basis == "supplied"]
    assert found == ["reproduced"] * 7


def test_what_is_assumed_about_the_rows_is_said_and_other_papers_keep_their_data(supply):
    result = reproduce("studs", "pbl", data=supply("fatigue", fatigue_rows().rename(columns={"R (kN)": "R"})))
    assert mentions(texts_of(result, "assumed-unit"), "fatigue-tests.csv gives no unit", "R in kN")
    assert mentions(texts_of(result.to_dict(), "bundled-data"), "has no folder pbl", "bundled data")


def test_a_missing_column_is_named(supply):
    result = run("reproduce", "studs", "--data", supply("fatigue", fatigue_rows().drop(columns="N")))
    assert result.code == 2
    assert "needs N" in result.err
