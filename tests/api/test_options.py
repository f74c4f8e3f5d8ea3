"""An option is one thing, whether it is a flag, a keyword or a study's key."""

import inspect
import pickle
import re
from pathlib import Path

import pytest
from spreadsheets import workbook
from support import ROOT, laboratories, run, saved_study, simulated_beams

import strengthfit
from regression.request import OPTIONS, Request
from regression.studies.keys import list_option_keys, list_section_keys, parse_study, serialise_study
from regression.studies.schema import Study, TableEntry
from strengthfit import InputError, fit, refit
from strengthfit.cli import arguments

COMMANDS = {name: parser for name, parser in arguments.build_parsers()[1].items() if name != "app"}  # it is no function
OF_FIT = {name for name, declared in OPTIONS.items() if declared.topic}
EQUATION = "V = k * b^p * d^q * fc^r"
BEAMS = simulated_beams(36).round(2).rename(columns={"d": "d (mm)"})
ROWS = [list(BEAMS.columns), *BEAMS.to_numpy().tolist()]


def text(table=BEAMS, **options):
    return table.to_csv(index=False, **options)


def second_sheet(book):
    sheet = book.create_sheet("other")
    for row in ROWS[:20]:
        sheet.append(row)


# For each option: a value that changes the result, and whatever else that needs.
CASES = {
    "sheet": ("other", {"table": workbook(ROWS, change=second_sheet)}),
    "encoding": ("mac-roman", {"table": text().replace("S0", "Pröbe").encode("mac-roman")}),
    "header_row": (15, {"table": (text(BEAMS[:12]) + "\n" + text(BEAMS[12:]).replace("specimen", "name")).encode()}),
    "decimal": (
        "comma",
        {"table": text(BEAMS.round().convert_dtypes().assign(b=[f"1.{row:03}" for row in range(36)])).encode()},
    ),
    "map": ({"b": "fc", "fc": "b"}, {}),
    "unit": ({"d": "cm"}, {}),
    "skip_bad_rows": (True, {"table": text(BEAMS.astype({"b": object}).replace(BEAMS.b[3], "?")).encode()}),
    "let": ({"fc": "b + d"}, {}),
    "where": ("d > 300", {}),
    "exclude": ({"S0-3": "the grip slipped"}, {}),
    "library": (ROOT / "examples/mine.toml", {"equation": "mine.shear", "let": {"rho": 0.01}}),
    "runout": ("V > 900", {}),
    "label": ("lab", {}),
    "group": ("lab", {}),
    "errors": ("additive", {}),
    "weights": ("b", {}),
    "mixed": (True, {"group": "lab", "table": text(laboratories().round(2)).encode()}),
    "implicit": (True, {"equation": "V = k * b * d / (1 + V / 2000)"}),
    "coef": ("lab", {"equation": "V = k * b^lab"}),
    "start": ({"c": -1}, {"equation": "V = c * c * b * d^0.8", "errors": "additive"}),
    "fix": ({"p": 1}, {}),
    "bounds": ({"p": (None, 0.5)}, {}),
    "seed": (7, {"bootstrap": 30}),
    "cv": (True, {}),
    "folds": (4, {}),
    "holdout": ("lab == 'L1'", {"design": "tolerance"}),
    "bootstrap": (30, {}),
    "design": (["aisi", "2sigma"], {}),
    "cov": ({"fc": 0.1}, {"design": "en1990"}),
    "bias": ({"fc": 1.2}, {"design": "en1990"}),
    "loads": ("asce7", {"design": "reliability"}),
    "set": ({"confidence": 0.9}, {"design": "tolerance"}),
    "by": ("b > 200", {"design": "tolerance"}),
    "title": ("Beams", {}),
    "author": ("Group 4", {}),
    "note": ("A draft.", {}),
    "meaning": ({"d": "effective depth"}, {}),
    "accept": ({"no-input-cov": "The inputs are covered by other factors."}, {"design": "en1990"}),
    "color_by": ("lab", {}),
}
# Without these options the table or the equation cannot be read at all. Each has what its refusal must say.
REFUSED_WITHOUT = {
    "header_row": "second header",
    "skip_bad_rows": "not a number",
    "library": "no published equation",
    "coef": "not a number",
}


def outcome(result):
    """All but the wording about the table, which a study sees under its own names."""
    found = result.to_dict()
    for key in ("columns", "notes", "warnings", "warning_details"):
        del found[key]
    labels = result.specimens.get("specimen", [])
    report = result._report
    found["words"] = [
        report.title,
        report.author,
        report.note,
        any("effective depth" in row for table in report.tables for row in table.texts),
        {warning.accepted for warning in result.warning_details},
        *(each.label for each in report.charts[0].panels[0].series),
    ]
    return found | {"labels": list(labels), "kinds": {each.kind for each in result.warning_details}}


@pytest.mark.parametrize("name", COMMANDS)
def test_a_commands_flags_are_its_functions_keywords(name):
    flags = {action.dest for action in COMMANDS[name]._actions} - {"help", "json", "verbose"}
    assert flags == set(inspect.signature(getattr(strengthfit, name)).parameters) - {"inputs"}  # calc's values again


def test_fit_takes_every_option_and_each_has_a_case():
    assert (
        set(inspect.signature(fit).parameters) - {"table", "equation", "out", "force", "style"} == OF_FIT == set(CASES)
    )


def test_every_option_has_a_study_key_of_its_own_that_the_manual_lists():
    manual = (ROOT / "docs/files.md").read_text(encoding="utf-8")
    for name in OPTIONS:
        for section, key in list_option_keys(name).items():
            assert list(list_section_keys(section).values()).count(key) == 1
            assert re.search(rf"`\[?{key}\b", manual), key


@pytest.mark.parametrize("name", CASES)
def test_an_option_changes_the_result_and_survives_save_and_rerun(name, tmp_path):
    value, others = CASES[name]
    call = {"table": text().encode(), "equation": EQUATION} | others
    result = fit(**call, **{name: value})
    assert getattr(result.request, name) == getattr(Request(**{name: value}), name) != getattr(Request(), name)
    if name in REFUSED_WITHOUT:
        with pytest.raises(InputError, match=REFUSED_WITHOUT[name]):
            fit(**call)
    else:
        assert outcome(result) != outcome(fit(**call))
    assert outcome(refit(saved_study(result, tmp_path)).before) == outcome(result)


def test_the_options_that_only_a_study_has_survive_its_file():
    given = {
        "equation": "y = k",
        "name": "a",
        "fit": False,
        "reason": "b",
        "where_in_first_table": "y > 1",
        "specimen_bounds": "y <= 9",
        "valid": "y > 0",
        "round": {"k": 2},
        "plot": "y",
    }
    study = Study(stages=(Request(**given),), tables=(TableEntry(path="tests.csv", reader=2),))
    assert {*given, "reader"} == set(OPTIONS) - OF_FIT
    assert parse_study(serialise_study(study), Path()) == study


@pytest.mark.parametrize("name", COMMANDS)
def test_every_keyword_is_explained(name):
    function = getattr(strengthfit, name)
    for parameter in inspect.signature(function).parameters:
        assert re.search(rf"^\**{parameter} : .+\n    \S", inspect.getdoc(function), re.M), parameter
    assert "Examples\n" in function.__doc__
    assert not re.search(r"\{(options|table)\}", function.__doc__)


def test_every_exported_class_explains_itself():
    classes = [each for name in strengthfit.__all__ if inspect.isclass(each := getattr(strengthfit, name))]
    assert {strengthfit.FitResult, strengthfit.Ratio} <= set(classes)
    for each in classes:
        assert not each.__doc__.startswith(f"{each.__name__}("), each  # what dataclass writes by itself
        assert all(
            member.__doc__ for name, member in vars(each).items() if isinstance(member, property) and name[0] != "_"
        )


@pytest.mark.parametrize(
    ("keywords", "words", "in_python", "as_flag"),
    [
        ({"header_row": 99}, ["--header-row", "99"], "Give header_row= the", "Give --header-row the"),
        ({"fix": {"z": 1}}, ["--fix", "z=1"], 'fix={"z": VALUE}: the equation', "--fix z=VALUE: the equation"),
        ({"where": "z > 1"}, ["--where", "z > 1"], 'where="z > 1": ', '--where "z > 1": '),
        ({"let": {"z": "b +"}}, ["--let", "z=b +"], 'let={"z": "b +"}: ', '--let "z=b +": '),
        ({"design": "x"}, ["--design", "x"], 'design="x": ', "--design x: "),
    ],
)
def test_an_error_spells_an_option_as_the_caller_does(write, keywords, words, in_python, as_flag):
    with pytest.raises(InputError) as raised:
        fit(write(BEAMS), EQUATION, **keywords)
    assert in_python in str(raised.value)
    assert "--" not in str(raised.value)
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)
    assert as_flag in run("fit", write(BEAMS), EQUATION, *words).err


def test_a_study_spells_its_own_options_as_keys_and_the_callers_as_the_caller_does(tmp_path):
    path = saved_study(fit(BEAMS, EQUATION), tmp_path) / "study.toml"
    assert run("refit", path, "--design", "x").err.startswith("strengthfit: --design x: there is no such method")
    original = path.read_text()
    path.write_text(original.replace("[[stages]]", "[[stages]]\nfix = { z = 1 }"))
    assert "study.toml, stages[1].fix.z: the equation has no such coefficient" in run("refit", path).err
    path.write_text(original.replace("k * ", "k * c * "))
    assert "`fix = { c = VALUE }` under [[stages]]" in run("refit", path).err


@pytest.mark.parametrize(
    "keywords", [{"where": 1}, {"fix": "a=1"}, {"seed": -1}, {"errors": "normal"}, {"by": [1]}, {"cv": "no"}]
)
def test_a_value_of_the_wrong_kind_names_its_option(keywords):
    with pytest.raises(InputError) as raised:
        fit(BEAMS, EQUATION, **keywords)
    assert raised.value.option in keywords
