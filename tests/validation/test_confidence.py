"""Whether the stated confidence holds where coefficients are fitted and tests come in groups. The rates are printed."""

import grouped
import numpy as np
import pytest
from support import saved_study

from strengthfit import fit, predict, refit

pytestmark = pytest.mark.slow
RUNS = 1000
BEAMS = "deep-beams.xlsx", "V = k * b^p1 * d^p2 * fck^p3 * rho^p4 * a_d^p5", "Author", "rho_v == 0 and rho_h == 0"
PUNCHING = "punching.xlsx", "V_test = k * d^p1 * rho_l^p2 * `fcm,cyl`^p3 * c1^p4", "Forscher", "d > 0"


def named(case):
    return ", ".join(f"{key} {value}" for key, value in case.items())


@pytest.mark.parametrize(
    "case",
    [
        *({"tests": tests} for tests in (8, 12, 30)),
        *({"groups": groups} for groups in (10, 15, 48)),
        {"groups": 15, "share": 0.0},
        {"groups": 15, "mixed": True},
    ],
    ids=named,
)
def test_the_targets(case, show):
    found = grouped.rates(RUNS, **case)
    show(f"{named(case)}: {grouped.in_words(found)}")
    assert found["covered"].min() >= 0.93
    assert case.get("groups", 0) < 15 or found["covered"].max() <= 0.99
    assert 0.04 <= found["rk"] <= 0.06
    assert found["rd"] <= 0.0025
    assert 0.03 <= found["shifted"] <= 0.07


@pytest.mark.parametrize(
    "case", [{"groups": 3}, {"groups": 5}, {"tests": 30, "stopped": 0.25}, {"groups": 15, "stopped": 0.25}], ids=named
)
def test_hard_cases_are_no_worse_than_the_manual_says(case, show):
    found = grouped.rates(RUNS // 3 if "stopped" in case else RUNS, **case)
    show(f"{named(case)}: {grouped.in_words(found)}")
    assert found["covered"].min() >= 0.9
    assert found["rk"] <= 0.08
    assert found["rd"] <= 0.01


@pytest.mark.parametrize("kind", ["nonlinear", "weights", "stages"])
def test_the_targets_for_other_kinds_of_fit(kind, show):
    rates = grouped.rates_of_other_fits(kind, 400)
    show(f"{kind}: below rk {rates['rk']:.1%}, rd {rates['rd']:.2%}")
    assert 0.04 <= rates["rk"] <= 0.06
    assert rates["rd"] <= 0.0025


def test_additive_errors(show):
    rates = grouped.rates_of_other_fits("additive", 400)
    show(f"additive: below rk {rates['rk']:.1%}, rd {rates['rd']:.2%}, 2sigma {rates['2sigma']:.2%}")
    assert 0.015 <= rates["2sigma"] <= 0.025
    assert rates["rk"] <= 0.06
    assert rates["rd"] <= 0.01


@pytest.mark.parametrize(
    ("database", "expected", "below_rd"), [(BEAMS, (3, 38), 0), (PUNCHING, (1, 31), 1)], ids=["beams", "punching"]
)
def test_each_real_laboratory_left_out_in_turn(datasets, tmp_path, show, database, expected, below_rd):
    file, equation, group, where = database
    whole = fit(datasets / file, equation, where=where, group=group).specimens
    table = whole.drop(columns=["row", "specimen", "calc", "test/calc"], errors="ignore").rename(
        columns={"group": group}
    )
    table = table.loc[:, [not name.startswith("calc") for name in table]]
    verdicts, ratios = {}, []
    for number, (lab, own) in enumerate(table.groupby(group)):
        rest = fit(table[table[group] != lab], equation, group=group, design="en1990")
        verdicts[lab] = refit(saved_study(rest, tmp_path / str(number)), own).verdict
        bands = predict(rest, own).rows
        test = own.iloc[:, -1].to_numpy()
        supported = rest.design["en1990"].supported
        centre = np.exp(supported.values["m"])
        limits = (
            bands.prediction_low,
            bands.prediction_high,
            bands.calc * centre * (supported.characteristic / centre) ** bands.edge_gain,
            bands.design,
        )
        ratios.append(np.column_stack([test / limit for limit in limits]))
    low, high, rk, rd = np.vstack(ratios).T
    shifted = [lab for lab, verdict in verdicts.items() if verdict == "shifted"]
    judged, inside = sum(verdict != "too-few" for verdict in verdicts.values()), np.mean((low > 1) & (high < 1))
    show(
        f"{file}: {len(shifted)} of {judged} laboratories shifted ({', '.join(shifted)}); of {len(table)} tests, "
        f"{inside:.1%} within the prediction interval, {(rk < 1).sum()} below rk and {(rd < 1).sum()} below rd"
    )
    assert (rd < 1).sum() == below_rd
    assert (len(shifted), judged) == expected
    assert inside > 0.92
    assert np.mean(rk < 1) < 0.07
