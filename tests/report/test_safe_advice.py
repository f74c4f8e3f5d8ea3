"""Advice keeps the evidence, can be followed, and is not raised for nothing."""

import numpy as np
import pandas as pd
import pytest
from advised import advised, simulated_lives, warnings_of
from support import kinds, laboratories, run, simulated_beams, values

from strengthfit import InputError, fit, suggest

LAW = "V = k * b * d^q * fc^r"
FAILURES = simulated_lives()[:12]


def test_groups_that_name_specimens_are_pointed_out(write):
    table = laboratories()
    table["Author, Specimen"] = table.specimen.replace("S0-1", "S0-0")
    command = ["fit", write(table), LAW, "--json"]
    (warning,) = warnings_of(run(*command, "--group", "Author, Specimen"), "groups-are-specimens")
    assert advised("--group", warning["text"]) == ["--group", "lab"]
    assert not warnings_of(run(*command, "--group", "lab"), "groups-are-specimens")


def test_a_column_that_names_specimens_is_not_advised_as_the_group():
    beams = simulated_beams(30).drop(columns=["lab", "specimen"])
    twins = beams[:6].assign(V=1.001 * beams.V)
    table = pd.concat([beams, twins]).assign(Source=[f"Ito, S{row}" for row in [*range(30), *range(6)]])
    assert "unnamed-groups" not in kinds(fit(table, LAW))


@pytest.mark.parametrize(
    "column",
    [
        np.log10(FAILURES.N).round(4),
        np.log10(FAILURES.N).round(2),
        np.log(FAILURES.N).round(1),
        np.log10(FAILURES.N / 1e6),
    ],
)
def test_there_is_no_trend_against_the_logarithm_of_the_test(column):
    assert "trend" not in kinds(fit(FAILURES.assign(LgN=column), "N = k * S^a"))


def test_there_is_no_trend_against_the_value_whose_logarithm_is_tested():
    table = FAILURES.assign(LgN=np.log10(FAILURES.N / 1e6).round(3))
    assert "trend" not in kinds(fit(table, "LgN = a + b * log10(S)", errors="additive"))


def test_a_column_that_doubles_the_strength_is_still_a_trend():
    beams = simulated_beams(scatter=0.03).assign(planes=np.arange(60) % 2)
    assert "trend" in kinds(fit(beams.assign(V=beams.V * 2**beams.planes), LAW))


def test_a_search_does_not_advise_dropping_the_rows_with_zeros(write, beams):
    table = beams.assign(rho=np.arange(60) % 3)
    (warning,) = warnings_of(run("suggest", write(table), "V", "--using", "b,rho", "--json"), "column-not-searched")
    assert "--where" not in warning["text"]


def test_a_search_does_not_advise_dropping_the_weakest_test(write, beams):
    table = write(beams.assign(V=beams.V.mask(beams.index == 3, 0)))
    message = run("suggest", table, "V", "--using", "b,d").err
    assert "--where" not in message
    assert run("fit", table, LAW, *advised("--errors", message), "--json").json["rows"]["used"] == 60


@pytest.mark.parametrize("command", [["fit", LAW], ["suggest", "V", "--using", "b"]])
def test_only_a_selection_that_was_given_can_be_widened(write, beams, command):
    words = [command[0], write(beams[:3]), *command[1:]]
    assert "--where" not in run(*words).err
    assert "--where" in run(*words, "--where", "b > 0").err


@pytest.mark.parametrize("container", [pd.Index, pd.Series, np.array, lambda names: dict.fromkeys(names).keys()])
def test_any_sequence_of_names_serves_as_a_list(container):
    beams = simulated_beams(9)
    found = suggest(beams, "V", container(["b", "d"]))
    assert found.candidates[0].equation == suggest(beams, "V", "b,d").candidates[0].equation
    result = fit(beams, "V = b * d^fc", coef=container(["b", "fc"]), design=container(["2sigma"]))
    assert list(values(result)) == ["b", "fc"]


def test_a_sequence_of_other_things_is_refused(beams):
    with pytest.raises(InputError, match="give text"):
        suggest(beams, "V", range(3))
