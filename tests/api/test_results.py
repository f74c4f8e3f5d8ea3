import json
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor

import matplotlib as mpl
import numpy as np
import pytest
import statsmodels.api as sm
from support import run, saved_study, values

from regression.plots.drawing import draw
from strengthfit import InputError, fit, refit, score

POWER_LAW = "V = k * b * d^q * fc^r"


def test_each_scored_equation_saves_as_itself(beams, tmp_path):
    result = score(
        beams, "V = c * b * d^0.8 * sqrt(fc)", "V = b * d / 230", fix={"c": 0.002}, design="en1990", cov={"fc": 0.1}
    )
    for place, each in enumerate(result.equations):
        again = refit(saved_study(each, tmp_path / str(place))).before
        assert (again.equation, again.design["en1990"].factor) == (each.equation, each.design["en1990"].factor)
    assert result.equations[0].design["en1990"].factor != result.equations[1].design["en1990"].factor
    stages = tomllib.loads((saved_study(result, tmp_path / "all") / "study.toml").read_text())["stages"]
    assert [stage["equation"] for stage in stages] == [each.request.equation for each in result.equations[::-1]]


def test_a_rerun_still_says_that_nothing_was_fitted(beams, tmp_path):
    first = fit(beams, "V = 0.002 * b * d^0.8 * sqrt(fc)")
    assert [each.kind for each in first.warning_details] == ["nothing-fitted"]
    assert refit(saved_study(first, tmp_path)).warning_details == first.warning_details
    assert "nothing-fitted" not in {each.kind for each in refit("pbl").warning_details}


def test_warnings_have_weights_and_reasons_have_kinds(beams, write):
    beams.loc[0, "b"] = np.nan
    path = write(beams)
    result = fit(path, POWER_LAW, where="d < 1100", runout="V > 1300")
    weights = {each.kind: each.weight for each in result.warning_details}
    assert weights == {"rows-left-out": "may-change-answer", "lower-bounds": "information"}
    assert result.warnings == [each.text for each in result.warning_details]
    assert {each["kind"] for each in result.rows["left_out"]} == {"blank", "not-selected"}
    printed = run("fit", path, POWER_LAW, "--where", "d < 1100", "--runout", "V > 1300", "--json").json
    assert printed == json.loads(json.dumps(result.to_dict()))


@pytest.mark.parametrize("weights", [None, "b"])
def test_to_statsmodels_is_the_regression_that_one_would_write(beams, weights):
    result = fit(beams, POWER_LAW, weights=weights)
    ours = result.to_statsmodels()
    peer = sm.WLS(np.log(beams.V / beams.b), sm.add_constant(np.log(beams[["d", "fc"]])), beams.get(weights, 1.0)).fit()
    assert list(ours.params.index) == ["ln(k)", "q", "r"]
    assert "ln(k)" in str(ours.summary())
    for name in ("params", "bse", "pvalues", "rsquared", "fvalue", "aic", "df_resid"):
        assert np.asarray(getattr(ours, name)) == pytest.approx(np.asarray(getattr(peer, name)), rel=1e-8)
    assert values(result)["q"] == ours.params["q"]
    assert result.coefficients["q"].stderr == pytest.approx(ours.bse["q"], rel=1e-12)


@pytest.mark.parametrize(
    "options",
    [
        {"equation": "V = k * b * d / (1 + d / c)"},
        {"runout": "V > 900"},
        {"bounds": {"q": (0, 0.5)}},
        {"equation": "V = 2 * b"},
    ],
)
def test_other_fits_do_not_pass_for_statsmodels(beams, options):
    with pytest.raises(InputError, match="Only a linear"):
        fit(beams, **{"equation": POWER_LAW} | options).to_statsmodels()


def test_drawing_from_several_threads_leaves_matplotlib_as_it_was(beams):
    chart = fit(beams, "V = k * b").figures["test-against-calc"]._chart

    def pictures(chart):
        drawing = draw(chart)
        return drawing.png, drawing.pdf, drawing.svg

    alone = pictures(chart)
    with mpl.rc_context({"font.size": 17, "lines.linewidth": 4}):
        before = dict(mpl.rcParams.copy().find_all("^(?!backend)"))
        with ThreadPoolExecutor(3) as threads:
            drawn = list(threads.map(pictures, [chart] * 4))
        assert dict(mpl.rcParams.copy().find_all("^(?!backend)")) == before
    assert all(each == alone for each in drawn)


@pytest.mark.parametrize("name", ["regression.py", "capacity.py", "capacity/__init__.py"])
def test_a_users_file_in_the_way_is_named_and_not_run(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("raise SystemExit('it ran')")
    error = subprocess.run(
        [sys.executable, "-c", "import strengthfit"], cwd=tmp_path, capture_output=True, text=True
    ).stderr
    assert f"{tmp_path / name.removesuffix('/__init__.py')} is in the way" in error
    assert "it ran" not in error
