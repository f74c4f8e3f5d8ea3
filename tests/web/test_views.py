"""What the server answers, against the command line."""

import contextvars
import inspect
import re
import shlex
import threading
import time
import zipfile
from typing import get_args

import openpyxl
import pytest
from serving import Server
from support import EXAMPLE, ROOT, run, saved_study, simulated_beams

import capacity
import strengthfit
from regression import progress
from regression.calibration.advice import ADVICE
from regression.progress import track_progress
from regression.request import OPTIONS
from regression.spelling import as_flag
from strengthfit.report.document import Block
from strengthfit.web import views
from strengthfit.web.fields import REMEDIES

EQUATION = "V = k * b * d^q * fc^p"
FIELDS_IN_USE = {
    "header_row": "1",
    "where": "d > 200",
    "group": "lab",
    "unit": [["V", "kN"], ["d", "mm"], ["", ""]],
    "let": [["A", "b * d"]],
    "exclude": [["S0-3", 'it\'s "cracked", 50 % = lost'], ["row 7", "slipped"]],
    "fix": [["p", "0.5"]],
    "bounds": [["q", "-1:"]],
    "cv": True,
    "mixed": False,
    "weights": " ",
    "design": ["en1990", "tolerance"],
    "cov": [["fc", "0.15"]],
}


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Server(tmp_path / "store")


@pytest.fixture
def work(server, beams, write):
    return server.open(write(beams, "my beams.csv")) | {"equation": EQUATION}


def by_command(recipe):
    results = [run(*shlex.split(line)[1:], "--json") for line in recipe["command"].splitlines()]
    assert [each.err for each in results if each.code] == []
    return results[-1].json


def by_python(recipe):
    names = {}
    exec(recipe["python"], names)
    return names["result"].to_dict()


def figures(record):
    return [f"{record['ratio']['mean']:.3f}", f"{record['ratio']['cov']:.3f}"]


def shown(answer):
    return [value for _, value in answer["figures"][:2]]


def test_every_keyword_of_the_commands_is_a_field_of_a_step(server):
    fields = server.ask("start", {})["fields"]
    commands = [getattr(strengthfit, name) for name in ("fit", "score", "compare", "suggest", "refit")]
    keywords = {name for command in commands for name in inspect.signature(command).parameters}
    others = {"table", "equation", "equations", "study", "add", "out", "force", "style"}
    assert {each["name"] for each in fields} == keywords - others >= {name for name in OPTIONS if OPTIONS[name].topic}
    assert len({each["label"] for each in fields}) == len(fields)
    assert all(each["example"].count("=") == 1 for each in fields if each["kind"] == "pairs")


def test_the_page_the_command_and_python_agree(server, work, quick_reports):
    work |= {"fields": FIELDS_IN_USE}
    recipe = server.ask("recipe", work)
    record = by_command(recipe)
    assert by_python(recipe) == record
    assert shown(server.ask("fit", work)) == figures(record)
    request = strengthfit.refit("report").after.request
    assert (request.where, request.group, request.fix, request.cv) == ("d > 200", "lab", {"p": 0.5}, True)
    assert sum(each["kind"] == "excluded" for each in record["rows"]["left_out"]) == 2


def test_a_case_and_new_tests_agree_with_their_commands(server, work, write, quick_reports):
    new = simulated_beams(8, seed=1).rename(columns={"fc": "strength"})
    work |= {"fields": {"design": ["en1990"]}, "case": {"b": "200", "d": "500", "fc": "30"}, "report": "refit"}
    work |= {"added": server.upload(write(new, "new.csv"))}
    case = server.ask("case", work)
    record = by_command(case["recipe"])
    assert record["warnings"]
    assert "study-warning" not in [warning["kind"] for warning in case["warnings"]]
    assert by_python(case["recipe"])["design"] == record["design"]
    assert [float(each) for each in shown(case)] == pytest.approx([record["value"], record["design"]], rel=1e-3)

    assert {each["name"]: each["found"] for each in server.ask("match", work)["needed"]}["fc"] is None
    assert "“Other names for columns”" in server.refusal("verdict", work)["message"]
    work |= {"added_fields": {"map": [["fc", "strength"]]}}
    record = by_command(server.ask("recipe", work))
    assert server.ask("verdict", work)["verdict"] == record["verdict"]
    assert record["after"]["rows"]["used"] == 68
    assert shown(server.ask("fit", server.ask("grow", work))) == figures(record["after"])


def test_a_case_takes_a_percentage_only_where_its_meaning_is_clear(server, write):
    work = {"equation": "V = k * rho", "case": {"rho": "1,5 %"}}
    fractions = server.open(write("rho,V\n0.01,10\n0.02,20\n0.03,33\n0.04,36.36364\n", "a.csv")) | work
    assert float(shown(server.ask("case", fractions))[0]) == pytest.approx(15)
    unknown = server.open(write("rho,V\n1,10\n2,20\n3,33\n4,36\n", "b.csv")) | work
    assert "plain number" in server.refusal("case", unknown)["message"]


def test_a_case_takes_the_columns_that_only_the_selection_uses(server):
    work = server.open(ROOT / "data/pbl/specimens.csv") | {"equation": "P = k * n^a", "fields": {"where": "confined"}}
    assert [each["name"] for each in server.ask("design", work)["inputs"]] == ["n", "confined"]
    for given, expected in (("yes", []), ("no", ["outside-validity"]), ("", ["not-checked"])):
        answer = server.ask("case", work | {"case": {"n": "2", "confined": given}})
        assert [each["kind"] for each in answer["warnings"] if each["is_weighty"]] == expected


def test_a_published_equation_is_scored_unless_it_is_to_be_fitted(server, quick_reports):
    table = ROOT / "data/studs/pushout-tests.csv"
    work = server.open(table) | {"equation": "studs.static", "fields": {"cv": True}}
    scored, fitted = server.ask("fit", work), server.ask("fit", work | {"recalibrate": True})
    assert shown(scored) == figures(run("score", table, "studs.static", "--json").json["equations"][0])
    assert shown(fitted) == figures(run("fit", table, "studs.static", "--json").json)
    assert scored["unused"] == "Not used here: “Cross-validate”."
    assert not fitted["unused"]


@pytest.mark.parametrize("paper", capacity.find_studies())
def test_every_paper_goes_through_the_steps(server, paper):
    work = {"source": {"kind": "study", "id": paper, "name": paper}}
    record = run("refit", paper, "--json").json["after"]
    assert server.ask("sheet", work)["study"]["title"]
    assert server.ask("design", work)["inputs"]
    assert server.ask("details", work)["sections"]
    assert shown(server.ask("fit", work)) == (figures(record) if record["ratio"]["n"] else [])
    if server.ask("catalogue", work)["can_be_unlocked"]:
        assert server.ask("fit", server.ask("unlock", work))["figures"][-1][1] == str(record["rows"]["used"])


def test_a_download_opens_as_the_work_that_it_was(server, work, tmp_path, quick_reports):
    work |= {"fields": FIELDS_IN_USE}
    archive = server.download(server.ask("report", work)["archive"], tmp_path)
    assert {"report.html", "study.toml", "data/my beams.csv"} <= set(zipfile.ZipFile(archive).namelist())
    assert str(server.folder) not in zipfile.ZipFile(archive).read("report.html").decode()
    again = server.open(archive)
    assert again["source"]["kind"] == "table"
    assert again["equation"] == EQUATION
    assert [reason for _, reason in again["fields"]["exclude"]] == [why for _, why in FIELDS_IN_USE["exclude"]]
    assert server.ask("fit", again)["summary"] == server.ask("fit", work)["summary"]


def test_a_study_that_the_fields_cannot_hold_stays_a_study(server, beams, write, tmp_path):
    grown = saved_study(strengthfit.refit("pbl", add=EXAMPLE), tmp_path / "grown")
    work = server.open(grown / "study.toml", *grown.glob("data/*"))
    assert work["source"]["kind"] == "study"
    assert shown(server.ask("fit", work)) == figures(run("refit", grown, "--json").json["after"])

    study = saved_study(strengthfit.fit(write(beams), EQUATION), tmp_path / "edited") / "study.toml"
    study.write_text('valid = ["d < 900"]\n' + study.read_text(encoding="utf-8"), encoding="utf-8")
    assert server.open(study, write(beams))["source"]["kind"] == "study"


def test_a_study_that_states_a_unit_and_converts_it_is_not_turned_into_a_table(server, beams, write, tmp_path):
    study = saved_study(strengthfit.fit(write(beams), EQUATION, unit={"d": "cm"}), tmp_path / "edited") / "study.toml"
    study.write_text(study.read_text(encoding="utf-8").replace('unit = "cm"', 'unit = "mm"'), encoding="utf-8")
    work = server.open(study, write(beams))
    assert not server.ask("fit", work)["can_be_unlocked"]
    assert server.refusal("unlock", work)


def test_suggestions_need_no_equation(server, beams, write):
    answer = server.ask("suggest", server.open(write(beams)) | {"search": {"target": "V", "using": "b, d"}})
    recommended = next(each["form"] for each in answer["candidates"] if each["is_recommended"])
    assert recommended == by_command(answer["recipe"])["candidates"][0]["form"]


def test_a_grown_study_shows_the_choices_that_it_holds(server, work, write):
    fields = {"design": ["en1990"], "cov": [["fc", "0.15"]], "exclude": [["S0-3", "slipped"]]}
    added = server.upload(write(simulated_beams(8, seed=1), "new.csv"))
    held = server.ask("design", server.ask("grow", work | {"fields": fields, "added": added}))["held"]
    assert ["CoV of inputs", "fc = 0.15"] in held
    assert ["Left out", "S0-3: slipped"] in held


def test_the_sheet_shows_what_each_row_is_taken_for(server, write):
    text = "Series A\nname,d (mm),V (kN)\nA1,100,20\nA2,200,41\nA3,300,6o\nA4,400,83\nMean,250,48\n"
    (table,) = server.ask("sheet", server.open(write(text)))["tables"]
    assert [(each["name"], each["unit"]) for each in table["columns"]] == [("name", ""), ("d", "mm"), ("V", "kN")]
    rows = {each["number"]: each for each in table["rows"]}
    assert rows[1]["written"] == "Series A"
    assert rows[2]["is_header"]
    assert rows[3]["cells"] == ["A1", "100", "20"]
    assert "6o" in rows[5]["faults"][2]
    assert rows[7]["remark"].startswith("Set aside as")


def test_the_sheet_shows_a_percentage_as_the_workbook_does(server, tmp_path):
    book = openpyxl.Workbook()
    for row in [("V", "rho"), (10, 0.005), (20, 1), (30, 2)]:
        book.active.append(row)
    book.active["B2"].number_format = "0.0%"
    book.save(tmp_path / "tests.xlsx")
    (table,) = server.ask("sheet", server.open(tmp_path / "tests.xlsx"))["tables"]
    assert table["rows"][1]["cells"] == ["10", "0.5%"]
    assert table["rows"][1]["faults"][1]


def test_the_sheet_shows_the_unit_and_the_bound_that_a_format_holds(server, tmp_path):
    book = openpyxl.Workbook()
    for row in [("P (kN)", "N"), (28, 2000), (120, 300), (130, 400)]:
        book.active.append(row)
    book.active["A2"].number_format = '0.0 "kip"'
    book.active["B2"].number_format = '">"0'
    book.save(tmp_path / "tests.xlsx")
    work = server.open(tmp_path / "tests.xlsx")
    assert server.ask("sheet", work)["tables"][0]["rows"][1]["cells"] == ["28 kip", ">2000"]
    error = server.refusal("sheet", work | {"fields": {"unit": [["P", "mm"]]}})
    assert error["field"] == "unit"
    assert "cannot be converted to mm" in error["message"]


def test_a_point_leaves_out_its_own_row_even_where_labels_repeat(server, beams, write):
    beams.loc[[4, 9], "specimen"] = "twin"
    beams.loc[11, "specimen"] = "a/d=2"
    work = server.open(write(beams)) | {"equation": EQUATION}
    specimens = server.ask("plot", work)["specimens"]
    points = ["S0-0 (row 2)", "twin (row 11)", "a/d=2 (row 13)"]
    assert [specimens[point]["name"] for point in points] == ["S0-0", "row 11", "row 13"]
    fields = {"exclude": [[specimens[point]["name"], "slipped"] for point in points]}
    assert specimens.keys() - server.ask("plot", work | {"fields": fields})["specimens"].keys() == set(points)


@pytest.mark.parametrize(
    ("fields", "field", "start"),
    [
        ({"where": "depth > 1"}, "where", "“Use only rows where” (depth > 1): my beams.csv has no column depth"),
        ({"header_row": "two"}, "header_row", "“Header row” (two): give a whole number"),
        ({"unit": [["d", "furlongs"]]}, "unit", "“Units” (d = furlongs)"),
        ({"fix": [["p", ""]]}, "fix", "“Fixed coefficients” (p): fill in both"),
        ({"fix": [["p", "1"], ["p", "2"]]}, "fix", "“Fixed coefficients” (p): it is given twice"),
        ({"design": ["en1990"], "cov": [["fc", "1,500"]]}, "cov", "“CoV of inputs” (fc = 1,500): 1,500 could mean"),
    ],
)
def test_an_error_names_its_field_as_the_page_does(server, work, fields, field, start):
    error = server.refusal("fit", work | {"fields": fields})
    assert error["field"] == field
    assert error["message"].startswith(start)
    assert "--" not in error["message"]


def test_a_fit_comes_with_its_conclusion_and_what_to_do(server, work):
    work = work | {"equation": "V = k * b * d"}
    answer = server.ask("fit", work) | server.ask("plot", work) | server.ask("warnings", work)
    assert [block["kind"] for block in answer["summary"][:2]] == ["Maths", "Facts"]
    assert answer["summary"][1]["is_conclusion"]
    assert answer["plot"]["panels"][0]["square"]
    assert any(each["kind"] == "trend" and each["action"] for each in answer["warnings"])


def test_a_warning_leads_to_the_field_that_its_advice_names():
    assert all(as_flag(name, None) in ADVICE[kind][1] for name, kinds in REMEDIES.items() for kind in kinds)


def test_the_script_can_set_every_kind_of_block():
    script = (ROOT / "strengthfit/web/static/blocks.js").read_text(encoding="utf-8")
    assert set(re.findall(r"^  (\w+): ", script, re.M)) == {each.__name__ for each in get_args(Block)} - {"Warnings"}


def test_a_job_tells_its_progress_and_stops_when_it_is_cancelled(server, monkeypatch):
    done, ended = [], threading.Event()

    def endless(asked):
        try:
            for step in track_progress(range(6000), "Waiting"):
                done.append(step)
                time.sleep(0.01)
        finally:
            ended.set()

    monkeypatch.setitem(views._VIEWS, "endless", endless)
    state = server.send("PUT", "jobs/1?view=endless", json={}).json
    while not state["progress"]:
        state = server.send("GET", "jobs/1").json
    assert state["progress"]["task"] == "Waiting"
    assert 0 <= state["progress"]["share"] < 1
    server.send("DELETE", "jobs/1")
    assert ended.wait(30)
    assert len(done) < 3000
    assert server.send("GET", "jobs/1").json == {"cancelled": True}


@pytest.mark.parametrize("equation", ["V = k * b * d", "V = k * b * d / sqrt(1 + d / d0)"])
def test_a_fit_that_tells_no_progress_stops_too(beams, equation):
    def cancelled_fit():
        progress.cancellation.set(event := threading.Event())
        event.set()
        strengthfit.fit(beams, equation)

    with pytest.raises(progress.Cancelled):
        contextvars.copy_context().run(cancelled_fit)
