"""A download restores all that was entered, and its page.json is guarded like any other upload."""

import json
import zipfile

import pytest
from serving import Server
from support import EXAMPLE, saved_study, simulated_beams

import strengthfit

EQUATION = "V = k * b * d"
LIBRARY = 'format = 1\n[shear]\nequation = "V = c * b"\ncoefficients = { c = 1 }\nunits = { V = "-", b = "-" }\n'
pytestmark = pytest.mark.usefixtures("quick_reports")


@pytest.fixture
def server(tmp_path):
    return Server(tmp_path / "store")


@pytest.fixture
def later(tmp_path):
    """Another run of the server, which knows none of the first one's files."""
    return Server(tmp_path / "later")


@pytest.fixture
def work(server, beams, write):
    work = server.open(write(beams)) | {"equation": EQUATION, "case": {"b": "200", "d": "500"}}
    fingerprint = server.ask("warnings", work)["fingerprint"]
    return work | {"answers": [{"kind": "trend", "reason": "known", "fingerprint": fingerprint}]}


def download(server, work, folder):
    return server.download(server.ask("report", work)["archive"], folder)


def repack(archive, name, change):
    """Replace one member by what `change` makes of it, or leave it out if that is None."""
    with zipfile.ZipFile(archive) as packed:
        members = {member: packed.read(member) for member in packed.namelist()}
    members[name] = change(members[name])
    with zipfile.ZipFile(archive, "w") as packed:
        for member, content in members.items():
            if content is not None:
                packed.writestr(member, content)
    return archive


def answers_in(server, work):
    return [warning["answer"] for warning in server.ask("warnings", work)["warnings"] if warning["answer"]]


@pytest.mark.parametrize("report", ["fit", "comparison", "refit"])
def test_every_report_restores_the_work_with_its_files(server, later, work, write, tmp_path, report):
    work |= {
        "report": report,
        "fields": {"library": [server.upload(write(LIBRARY, "ours.toml"))]},
        "forms": [EQUATION, "ours.shear"],
        "added": server.upload(write(simulated_beams(8, seed=1), "new.csv")),
        "cases": server.upload(write("b,d\n200,500\n", "members.csv")),
    }
    again = later.open(download(server, work, tmp_path))
    for view in ("warnings", "compare", "verdict", "case"):
        assert later.ask(view, again) == server.ask(view, work)
    assert later.ask("cases", again)["file"]["name"] == "members-calculated.xlsx"


def test_a_paper_and_a_grown_study_are_restored(server, later, tmp_path):
    paper = {"source": {"kind": "study", "id": "pbl", "name": "pbl"}, "added": server.upload(EXAMPLE)}
    assert later.open(download(server, paper, tmp_path))["source"] == paper["source"]
    grown = server.ask("grow", paper) | {"fields": {"design": ["tolerance"]}}
    again = later.open(download(server, grown, tmp_path))
    assert later.ask("design", again) == server.ask("design", grown)


def test_a_download_without_page_json_opens_as_its_study_with_its_answers(server, later, work, tmp_path):
    again = later.open(repack(download(server, work, tmp_path), "page.json", lambda _: None))
    assert again["equation"] == EQUATION
    assert answers_in(later, again) == ["known"]


def test_a_study_that_was_edited_wins_over_page_json(server, later, work, tmp_path):
    archive = repack(download(server, work, tmp_path), "study.toml", lambda text: text.replace(b"b * d", b"b * d^q"))
    again = later.open(archive)
    assert "study.toml has been edited" in again["remark"]
    assert later.ask("fit", again)["figures"] == server.ask("fit", work | {"equation": "V = k * b * d^q"})["figures"]


@pytest.mark.parametrize("fault", ["table outside", "study outside", "added outside", "no such field", "wrong kind"])
def test_a_faulty_page_json_is_passed_over_with_a_remark(server, later, work, beams, write, tmp_path, fault):
    private = saved_study(strengthfit.fit(write(beams, "private.csv"), EQUATION), tmp_path / "private")
    table = {"id": str(private / "data/private.csv"), "name": "private.csv"}
    changes = {
        "table outside": {"source": table | {"kind": "table"}},
        "study outside": {"source": {"id": str(private / "study.toml"), "name": "a", "kind": "study"}},
        "added outside": {"added": table | {"id": "../../private/data/private.csv"}},
        "no such field": {"fields": {"out": str(tmp_path / "out")}},
        "wrong kind": {"fields": {"library": str(private / "study.toml")}},
    }[fault]

    def spoil(content):
        saved = json.loads(content)
        return json.dumps(saved | {"work": saved["work"] | changes})

    again = later.open(repack(download(server, work, tmp_path), "page.json", spoil))
    assert again["remark"].startswith("Only its study is restored")
    assert not list(later.folder.rglob("private.csv"))


def test_an_answer_holds_only_for_its_own_tests_and_equation(server, work):
    assert answers_in(server, work) == ["known"]
    assert answers_in(server, work | {"equation": "V = k * b"}) == []
    assert answers_in(server, work | {"fields": {"where": "d > 200"}}) == []


def test_a_meaning_outlasts_an_equation_without_its_symbol(server, work):
    work |= {"fields": {"meaning": [["d", "effective depth"]]}}
    assert "effective depth" in server.ask("recipe", work)["command"]
    assert "effective depth" not in server.ask("recipe", work | {"equation": "V = k * b"})["command"]
