"""A calibration gives the same answer by every path, whichever options meet in it.

Each seed draws a table of studs, an equation and some of the `OPTIONS`. To add an option, write a function that changes
a `Scenario`, and list it there. To search for longer, set STRENGTHFIT_SEEDS to a range such as 100:600.
"""

import os
import warnings
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import strengthfit
from regression.errors import ExtrapolationWarning
from regression.studies.storage import render_study_files

SEEDS = range(*map(int, os.environ.get("STRENGTHFIT_SEEDS", "0:14").split(":")))
TOLERANCE = 1e-5  # an iterative fit is repeated only this closely
BANDS = ["calc", "prediction_low", "prediction_high"]
RESULTS = [*BANDS, "edge_gain"]
OUTSIDE = {"outside-tested-range", "outside-validity"}
BUILT_IN = {"let", "fix", "bounds", "mixed", "implicit"}  # the options that become part of a study's equation
UNITS = {"d": "mm", "h": "mm", "fc": "MPa", "Qu": "kN"}


@dataclass
class Scenario:
    """What is fitted, and how. The tables are in `UNITS` until they are written."""

    random: np.random.Generator
    tests: pd.DataFrame
    cases: pd.DataFrame
    left: str = "Qu"
    right: str = "k * d^a * fc^b"
    published: str | None = None
    options: dict = field(default_factory=dict)
    inputs: set = field(default_factory=lambda: {"d", "fc"})  # the columns that a new case gives
    written_in: dict = field(default_factory=dict)  # by column: the unit in the files, and its size
    is_respelled: bool = False  # the added tests and the cases come from another program, and in other units
    added: int = 0  # how many of the tests come in a second file

    @property
    def equation(self):
        return self.published or f"{self.left} = {self.right}"

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def let(self, **definitions):
        self.options.setdefault("let", {}).update(definitions)

    def write(self, table, path, is_later=False):
        units = {name: (unit, 1) for name, unit in UNITS.items()} | self.written_in
        if is_later and self.is_respelled:
            table = table.assign(Lab=table["Lab"].astype(float), deck=table["deck"] == "yes")
            units |= {"h": ("m", 1000)}
        table = table.assign(**{name: table[name] / size for name, (_, size) in units.items()})
        table.rename(columns={name: f"{name} ({unit})" for name, (unit, _) in units.items()}).to_csv(path, index=False)
        return path


def draw_studs(random, count, spread, prefix):
    def around(middle, half_range):
        return (middle + spread * half_range * random.uniform(-1, 1, count)).round(1)

    studs = pd.DataFrame({"d": around(18, 4), "h": around(100, 25), "fc": around(36, 12)})
    studs.insert(0, "Specimen", [f"{prefix}{number}" for number in range(count)])
    studs["Lab"] = random.permutation(np.arange(count) % 5 + 1)
    studs["placing"] = random.permutation(np.resize(["A", "B"], count))
    studs["deck"] = random.permutation(np.resize(["yes", "yes", "yes", "no"], count))
    studs["n"] = random.integers(1, 5, count)
    studs["stopped"] = "no"
    scatter = random.normal(0, 0.07, count) + random.normal(0, 0.05, 6)[studs["Lab"]]
    studs["Qu"] = (0.055 * studs["d"] ** 2 * studs["fc"] ** 0.5 * np.exp(scatter)).round(1)
    return studs


def published(scenario):
    scenario.published = "studs.static"
    scenario.inputs.add("h")
    scenario.options |= scenario.pick({}, {"fix": {"b": 0}})


def left_side(scenario):
    if not scenario.published:
        scenario.left = scenario.pick("Qu / d^2", "1000 * Qu / (d * fc)")


def coefficient_by_column(scenario):
    if not scenario.published:
        column = scenario.pick("placing", "deck", "Lab")
        scenario.right = scenario.right.replace("k", f"k[{column}]")
        scenario.inputs.add(column)


def let(scenario):
    kind = scenario.pick("redefined", "derived", "constant")
    if kind == "redefined":
        scenario.let(fc="0.8 * fc")
    elif kind == "constant" and scenario.published:
        scenario.let(h=100)
        scenario.inputs.remove("h")
    elif scenario.published:
        scenario.let(h="5 * d + 0.2 * h")
    else:
        scenario.let(slenderness="h / d")
        scenario.right += " * slenderness^0.2"
        scenario.inputs.add("h")


def units(scenario):
    name, unit, size = scenario.pick(("d", "cm", 10), ("fc", "kgf/cm2", 0.0980665), ("Qu", "N", 0.001))
    scenario.written_in[name] = unit, size
    if not scenario.published or scenario.pick(True, False):
        scenario.options["unit"] = {name: UNITS[name]}


def where(scenario):
    conditions = {"h": "h > 82", "Lab": "Lab != 2", "fc": "fc < 45", "n": "n < 4", "deck": "deck"}
    if "deck" in scenario.inputs:
        conditions["deck"] = "deck == 'yes' or d > 16"
    if "Lab" in scenario.inputs:  # every laboratory keeps its coefficient
        conditions["Lab"] = "Lab != 2 or d > 15"
    column, condition = scenario.pick(*conditions.items())
    scenario.options["where"] = condition
    scenario.inputs.add(column)
    if scenario.pick(False, False, True):
        scenario.let(chosen=condition)
        scenario.options["where"] = "chosen"
    if scenario.written_in.keys() & {"d", "fc"}:
        scenario.options["unit"] = {name: UNITS[name] for name in scenario.written_in}


def groups(scenario):
    scenario.options["group"] = scenario.pick("Lab", "series")
    if scenario.options["group"] == "series":
        scenario.let(series="10 * Lab")


def runouts(scenario):
    stopped = scenario.tests.sample(4, random_state=scenario.random).index
    scenario.tests.loc[stopped, "stopped"] = "yes"
    scenario.tests.loc[stopped, "Qu"] *= 0.95
    scenario.options["runout"] = scenario.pick("stopped", "stopped == 'yes'")


def weights(scenario):
    scenario.options["weights"] = scenario.pick("n", "1 / d")
    if scenario.options["weights"] == "n":
        scenario.inputs.add("n")


def held_coefficient(scenario):
    if not scenario.published:
        scenario.options |= scenario.pick({"fix": {"b": 0.5}}, {"bounds": {"a": (0, 1.9)}})


def mixed(scenario):
    if "group" in scenario.options and "runout" not in scenario.options and "[Lab]" not in scenario.right:
        scenario.options["mixed"] = True


def other_spellings(scenario):
    scenario.is_respelled = True


def uncertain_input(scenario):
    if scenario.options.get("errors") != "additive":
        scenario.options |= {"design": "en1990", "cov": {scenario.pick("d", "fc"): 0.1}}


def additive_errors(scenario):
    scenario.options["errors"] = "additive"


def added_tests(scenario):
    scenario.added = 8


def implicit(scenario):
    if not scenario.published:
        scenario.right += " / (1 + Qu / 500)"
        scenario.options["implicit"] = True


def holdout(scenario):
    scenario.options["holdout"] = scenario.pick("n == 2", "placing == 'A' and n > 2")


def folds(scenario):
    if "[Lab]" not in scenario.right or "group" not in scenario.options:
        scenario.options["folds"] = 3


OPTIONS = [
    published,
    left_side,
    coefficient_by_column,
    let,
    units,
    where,
    groups,
    runouts,
    weights,
    held_coefficient,
    mixed,
    other_spellings,
    additive_errors,
    uncertain_input,
    added_tests,
    implicit,
    holdout,
    folds,
]


@dataclass
class Calibrated:
    """A scenario once it is fitted and saved."""

    scenario: Scenario
    fit: strengthfit.FitResult
    study: Path
    tests: Path
    cases: Path
    expected: pd.DataFrame  # what `predict` gives with the fit

    def values_of(self, position):
        """Give one case's inputs by name, each with its unit."""
        case = self.scenario.cases.iloc[position]
        return {name: f"{case[name]} {UNITS[name]}" if name in UNITS else case[name] for name in self.scenario.inputs}

    def options_for_the_study(self):
        """Leave out what a study's equation has built in."""
        options = {name: value for name, value in self.scenario.options.items() if name not in BUILT_IN}
        let = self.scenario.options.get("let", {})
        if "where" in options:
            options["where"] = let.get("chosen", options["where"]).replace("fc", let.get("fc", "fc"))
        return options | {"let": {name: let[name] for name in let.keys() & {"series"}}}


def save_study(fit, folder):
    """Write the study as `save` does, but without the report, whose figures would take most of the time."""
    (folder / "data").mkdir(parents=True)
    for name, content in render_study_files(fit._run.opened).items():
        (folder / name).write_bytes(content)


@pytest.fixture(scope="module", params=SEEDS)
def calibrated(request, tmp_path_factory):
    random = np.random.default_rng(request.param)
    scenario = Scenario(random, draw_studs(random, 40, 1, "T"), draw_studs(random, 6, 1.3, "C"))
    for option in OPTIONS:
        if random.random() < 0.4:
            option(scenario)
    additive = scenario.options.get("errors") == "additive"
    methods = ("2sigma", "tolerance") if additive else ("en1990", "aisi")
    scenario.options.setdefault("design", scenario.pick(*methods))
    print(scenario.equation, scenario.options, scenario.written_in, scenario.added)  # noqa: T201

    folder = tmp_path_factory.mktemp("paths")
    first = scenario.write(scenario.tests[scenario.added :], folder / "first.csv")
    study = folder / "study"
    fit = strengthfit.fit(first, scenario.equation, **scenario.options)
    if scenario.added:
        save_study(fit, folder / "before")
        added = scenario.write(scenario.tests[: scenario.added], folder / "added.csv", is_later=True)
        fit = strengthfit.refit(folder / "before", added).after
    save_study(fit, study)
    in_order = pd.concat([scenario.tests[scenario.added :], scenario.tests[: scenario.added]])
    tests = scenario.write(in_order, folder / "tests.csv")
    cases = scenario.write(scenario.cases, folder / "cases.csv", is_later=True)
    return Calibrated(scenario, fit, study, tests, cases, strengthfit.predict(fit, cases).rows)


def calc_of(result):
    return result.specimens.filter(regex="^calc").iloc[:, 0]


def design_line(result):
    (design,) = result.design.values()
    return (design.governing[1].factor, design.governing[1].shift) if design.governing else (np.nan, np.nan)


def assert_same(rows, expected, columns):
    assert_allclose(rows[columns].astype(float), expected[columns].astype(float), rtol=TOLERANCE)


def test_predict_gives_the_fits_own_calc_and_design_value_on_its_tests(calibrated):
    rows = strengthfit.predict(calibrated.study, calibrated.tests).rows
    is_selected = [not any("selection" in limit for limit in limits) for limits in rows["outside"]]
    if calibrated.fit.holdout:
        held_out = calibrated.fit.held_out_specimens
        is_held_out = rows["label"].isin(held_out["specimen"])
        assert_allclose(rows["calc"][is_held_out], held_out.filter(regex="^calc").iloc[:, 0], rtol=TOLERANCE)
        for _, values in held_out.filter(regex="^value by").items():
            assert_allclose(rows["design"][is_held_out].astype(float), values, rtol=TOLERANCE)
        is_selected = np.array(is_selected) & ~is_held_out.to_numpy()
    calc = calc_of(calibrated.fit)
    factor, shift = design_line(calibrated.fit)
    assert_allclose(rows["calc"][is_selected], calc, rtol=TOLERANCE)
    design = rows["design"][is_selected].to_numpy(float)
    single = (factor * calc + shift).to_numpy()
    assert not np.any(design > single * (1 + TOLERANCE))
    if calibrated.scenario.options["design"] == "2sigma" or "errors" not in calibrated.scenario.options:
        is_central = rows["edge_gain"][is_selected].to_numpy() == 1  # g is that of the fit's own error scale
        assert_allclose(design[is_central], single[is_central], rtol=TOLERANCE)


def test_the_saved_study_predicts_as_the_fit_does(calibrated):
    rows = strengthfit.predict(calibrated.study, calibrated.cases).rows
    assert rows[RESULTS].notna().all(axis=None)
    assert_same(rows, calibrated.expected, [*RESULTS, "design"])
    assert list(rows["outside"]) == list(calibrated.expected["outside"])


def test_one_fit_to_all_the_tests_predicts_as_the_study_does(calibrated):
    fit = strengthfit.fit(calibrated.tests, calibrated.scenario.equation, **calibrated.scenario.options)
    rows = strengthfit.predict(fit, calibrated.cases).rows
    assert_same(rows, calibrated.expected, [*RESULTS, "design"])
    assert list(rows["outside"]) == list(calibrated.expected["outside"])


def test_calc_agrees_with_predict(calibrated):
    for position, expected in calibrated.expected.iterrows():
        result = strengthfit.calc(calibrated.fit if position else calibrated.study, calibrated.values_of(position))
        numbers = np.array([result.value, *result.prediction, result.edge_gain, result.design], float)
        breaches = [notice.text for notice in result.warning_details if notice.kind in OUTSIDE]
        assert_allclose(numbers, expected[[*RESULTS, "design"]].astype(float), rtol=TOLERANCE)
        assert "not-checked" not in {notice.kind for notice in result.warning_details}
        assert breaches == [f"This case is {limit}." for limit in expected["outside"]]


@pytest.mark.parametrize("by_name", [False, True])
def test_the_fits_own_predict_agrees_with_predict(calibrated, by_name):
    table = pd.read_csv(calibrated.cases)
    for position, limits in calibrated.expected["outside"].items():
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            if by_name:
                rows = calibrated.fit.predict(**calibrated.values_of(position))
            else:
                rows = calibrated.fit.predict(table.iloc[[position]])
        breaches = [str(warning.message) for warning in caught if warning.category is ExtrapolationWarning]
        assert_same(rows, calibrated.expected.iloc[[position]], BANDS)
        assert breaches == [f"1 prediction {limit}." for limit in limits]


def test_score_of_the_study_agrees_with_the_fit(calibrated, tmp_path):
    options = calibrated.options_for_the_study()
    options.pop("weights", None)
    options.pop("folds", None)
    (scored,) = strengthfit.score(calibrated.tests, calibrated.study, **options).equations
    assert_allclose(calc_of(scored), calc_of(calibrated.fit), rtol=TOLERANCE)
    if "weights" not in calibrated.scenario.options:  # which score does not take
        assert_allclose(design_line(scored), design_line(calibrated.fit), rtol=TOLERANCE)
        assert_same(strengthfit.predict(scored, calibrated.cases).rows, calibrated.expected, RESULTS)
        save_study(scored, tmp_path)
        assert_same(strengthfit.predict(tmp_path, calibrated.cases).rows, calibrated.expected, [*RESULTS, "design"])


def test_compare_of_the_study_agrees_with_the_fit(calibrated):
    options = calibrated.options_for_the_study()
    rival = f"{calibrated.scenario.left} = c * d"
    result = strengthfit.compare(calibrated.tests, calibrated.study, rival, **options)
    (compared,) = (equation for equation in result.equations if "c" not in equation.coefficients)
    assert_allclose(calc_of(compared), calc_of(calibrated.fit), rtol=TOLERANCE)
    assert_allclose(design_line(compared), design_line(calibrated.fit), rtol=TOLERANCE)
    assert_same(strengthfit.predict(compared, calibrated.cases).rows, calibrated.expected, [*RESULTS, "design"])


def test_score_finds_the_same_tests_outside_the_studys_range(calibrated):
    (scored,) = strengthfit.score(calibrated.cases, calibrated.study, where="1", errors="additive").equations
    said = " ".join(notice.text for notice in scored.warning_details if notice.kind == "outside-validity")
    for _, case in calibrated.expected.iterrows():
        if any("range" in limit for limit in case["outside"]):
            assert case["label"] in said
        if not case["outside"]:
            assert case["label"] not in said
