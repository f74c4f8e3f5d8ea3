"""What each release promised. Keys may be added and prose reworded; nothing else may move.

Never edit the recorded files. Where a recorded result was wrong, list its place in corrected/, with the reason.
"""

import json
import re
import shutil
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest
import surface

HERE = Path(__file__).resolve().parent
RELEASES = ("878f671", "406c74a")
PROSE = {"warnings", "notes", "note", "detail", "reason", "explanation", "statement", "caveat", "meaning"}
PROSE |= {"text", "conclusion"}
# These may be reworded too, but must not appear or vanish.
FINDINGS = {"refusal", "problem", "outside"}
# In these lists an entry is known by its name, so that others may come between.
NAMED_BY = {
    "claims": ("paper", "id"),
    "checks": ("name", "column"),
    "diagnostics": ("name", "column"),
    "warning_details": ("kind",),
}

# A pattern of places, such as "fit/json/sigma", and why what was recorded there is wrong.
# One that starts with a release, such as "878f671/fit/json/sigma", holds for that release alone.
CORRECTED = {
    pattern: reason
    for path in sorted(HERE.glob("corrected/*.toml"))
    for pattern, reason in tomllib.loads(path.read_text(encoding="utf-8")).items()
}
IS_CORRECTED = re.compile("|".join(f"(?:[0-9a-f]{{7}}/)?(?:{pattern})" for pattern in CORRECTED)).fullmatch


def differences(old, new, place):
    key = place.rpartition("/")[2]
    if IS_CORRECTED(place):
        return
    if key in PROSE | FINDINGS:
        if isinstance(old, list) != isinstance(new, list) or (key in FINDINGS and bool(old) != bool(new)):
            yield f"{place}: {old!r} became {new!r}"
    elif isinstance(old, dict) and isinstance(new, dict):
        for name in old:
            if name in new:
                yield from differences(old[name], new[name], f"{place}/{name}")
            elif not IS_CORRECTED(f"{place}/{name}"):
                yield f"{place}/{name} is gone"
    elif isinstance(old, list) and isinstance(new, list):
        if key not in NAMED_BY and len(old) != len(new):
            yield f"{place}: {len(old)} entries became {len(new)}"
        else:
            yield from differences(entries(old, key), entries(new, key), place)
    elif new != (pytest.approx(old, rel=1e-6, abs=1e-9) if isinstance(old, float) else old):
        yield f"{place}: {old!r} became {new!r}"


def entries(items, key):
    if key in NAMED_BY:
        return {":".join(str(item[name]) for name in NAMED_BY[key]): item for item in items}
    return {str(index): item for index, item in enumerate(items)}


def recorded(release, name):
    return json.loads((HERE / release / "json" / f"{name}.json").read_text(encoding="utf-8"))


def releases_with(name):
    return [release for release in RELEASES if (HERE / release / "json" / f"{name}.json").exists()]


def moved(name, today, releases):
    assert releases, f"no release recorded {name}"
    return [text for each in releases for text in differences(recorded(each, name), today, f"{each}/{name}")]


STORED_STUDIES = [(release, name) for name in surface.STUDIES for release in releases_with(f"study-{name}")]


@pytest.fixture(autouse=True)
def among_the_inputs(tmp_path, monkeypatch):
    surface.lay_out(tmp_path)
    monkeypatch.chdir(tmp_path)


def test_the_comparison_notices_what_moves():
    old = {"n": 3, "ratio": {"cov": 0.1}, "rows": [1, 2], "note": "a"}
    assert not list(differences(old, old | {"note": "b", "added": 1}, "x"))
    assert len(list(differences(old, {"ratio": {"cov": 0.1001}, "rows": [1], "note": "a"}, "x"))) == 3


def test_signatures_and_attributes():
    today = surface.python_surface()
    assert moved("python", today, RELEASES) == []
    for release in RELEASES:
        for function, known in recorded(release, "python")["signatures"].items():
            added = {name: each for name, each in today["signatures"][function].items() if name not in known}
            assert not any(each["required"] for each in added.values()), function


@pytest.mark.parametrize("name", surface.COMMANDS)
def test_the_json_of_every_command(name):
    assert moved(name, surface.output(surface.COMMANDS[name]), releases_with(name)) == []


@pytest.mark.parametrize(("release", "name"), STORED_STUDIES)
def test_stored_studies_open_to_the_same_results(release, name):
    shutil.copytree(HERE / release / "studies" / name, name)
    for key, command in surface.reruns(name).items():
        if release in releases_with(key):
            assert moved(key, surface.output(command), [release]) == []


def test_the_same_commands_write_the_same_studies(quick_reports):
    for name, command in surface.STUDIES.items():
        assert surface.output(f"{command} --out {name}")["exit"] == 0
        today = tomllib.loads(Path(name, "study.toml").read_text(encoding="utf-8"))
        for release in releases_with(f"study-{name}"):
            old = tomllib.loads((HERE / release / "studies" / name / "study.toml").read_text(encoding="utf-8"))
            assert list(differences(old, today, f"{release}/written-{name}")) == []


def test_a_saved_folder_is_replaced_by_files_of_the_same_names_without_force():
    stored = HERE / "406c74a/folder"
    shutil.copytree(stored, "folder")
    Path("folder/mine.txt").write_text("the user's own")
    assert moved("folder", surface.output("refit folder"), ["406c74a"]) == []
    assert surface.output(f"{surface.SAVED_FOLDER} --title Again --out folder")["exit"] == 0
    assert "Again" in Path("folder/report.md").read_text(encoding="utf-8")
    assert Path("folder/mine.txt").exists()
    assert [path for path in stored.rglob("*") if not Path("folder", path.relative_to(stored)).exists()] == []


def test_a_download_of_the_page_opens_on_the_page_and_by_command(monkeypatch):
    monkeypatch.setattr(sys, "path", [str(HERE.parent / "web"), *sys.path])
    from serving import Server

    download = HERE / "406c74a/beams-report.zip"
    server = Server(Path("uploads").resolve())
    work = server.open(download)
    assert work["source"]["kind"] == "table"
    figures = server.ask("fit", work)["figures"]
    ratio = recorded("406c74a", "folder")["json"]["after"]["ratio"]
    assert [value for _, value in figures[:2]] == [f"{ratio['mean']:.3f}", f"{ratio['cov']:.3f}"]
    zipfile.ZipFile(download).extractall("unpacked")
    assert moved("folder", surface.output("refit unpacked"), ["406c74a"]) == []
