"""What each release promised. Keys may be added and prose reworded; nothing else may move.

Never edit the recorded files. Where a recorded result was wrong, list its place in CORRECTED, with the reason.
"""

import json
import re
import shutil
import tomllib
from pathlib import Path

import pytest
import surface

RELEASE = Path(__file__).resolve().parent / "878f671"
PROSE = {"warnings", "notes", "note", "detail", "reason", "explanation", "statement", "refusal", "caveat", "meaning"}
# In these lists an entry is known by its name, so that others may come between.
NAMED_BY = {
    "claims": ("paper", "id"),
    "checks": ("name", "column"),
    "diagnostics": ("name", "column"),
}

# A pattern of places, such as "fit/json/sigma", and why what was recorded there is wrong.
CORRECTED: dict[str, str] = {
    r"(fit-reading|fit-published|score-published|refit|inspect|study-(reading|bundled))/.*set_aside": (
        "a title above the header was passed over without being listed"
    ),
    r"(fit-groups|refit-alone)/.*/coefficients/\w+/(stderr|low|high)": "intervals took grouped tests as independent",
    r"reproduce/json/claims/cft:deep_beam_column/(status|known)": (
        "it passed by a tolerance of 1 %, whose stated reason explains only 0.3 %"
    ),
    r"reproduce/json/claims/headed-bars:length_effect/(printed|computed|status|known)": (
        "it left out the pair that disagrees, and gave as printed a 1.0 that the paper does not print"
    ),
    r"reproduce/json/claims/headed-bars:share_fc21_long/(status|known)": "both values round into the printed range",
    r"reproduce/json/claims/headed-bars:share_summary_fc40/(computed|status|known)": (
        "it blamed the paper for our choice of specimens; No.9 gives the printed value"
    ),
    r"reproduce/json/claims/headed-bars:moment_ratio/(computed|status|basis)": (
        "it was called not checkable, but the text gives the span and the column shear"
    ),
    r"reproduce/json/claims/(pbl:tube_gain|headed-bars:tasai_safer|band-plate:web_yield)/printed": (
        "the paper says this in words, and prints no such number"
    ),
    r"list/json/equations/20/limits": "studs.aisc lacked the standard's limit h ≥ 4d",
}


def differences(old, new, place):
    key = place.rpartition("/")[2]
    if any(re.fullmatch(pattern, place) for pattern in CORRECTED):
        return
    if key in PROSE:
        if isinstance(old, list) != isinstance(new, list) or (key == "refusal" and bool(old) != bool(new)):
            yield f"{place}: {old!r} became {new!r}"
    elif isinstance(old, dict) and isinstance(new, dict):
        for name in old:
            if name in new:
                yield from differences(old[name], new[name], f"{place}/{name}")
            elif not any(re.fullmatch(pattern, f"{place}/{name}") for pattern in CORRECTED):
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


def moved(name, found):
    recorded = json.loads((RELEASE / "json" / f"{name}.json").read_text(encoding="utf-8"))
    return list(differences(recorded, found, name))


@pytest.fixture(autouse=True)
def among_the_inputs(tmp_path, monkeypatch):
    surface.lay_out(tmp_path)
    monkeypatch.chdir(tmp_path)


def test_the_comparison_notices_what_moves():
    old = {"n": 3, "ratio": {"cov": 0.1}, "rows": [1, 2], "note": "a"}
    assert not list(differences(old, old | {"note": "b", "added": 1}, "x"))
    assert len(list(differences(old, {"ratio": {"cov": 0.1001}, "rows": [1], "note": "a"}, "x"))) == 3


def test_signatures_and_attributes():
    found = surface.python_surface()
    assert moved("python", found) == []
    recorded = json.loads((RELEASE / "json/python.json").read_text(encoding="utf-8"))["signatures"]
    for function, known in recorded.items():
        added = {name: each for name, each in found["signatures"][function].items() if name not in known}
        assert not any(each["required"] for each in added.values()), function


@pytest.mark.parametrize("name", surface.COMMANDS)
def test_the_json_of_every_command(name):
    assert moved(name, surface.output(surface.COMMANDS[name])) == []


@pytest.mark.parametrize("name", surface.STUDIES)
def test_stored_studies_open_to_the_same_results(name):
    shutil.copytree(RELEASE / "studies" / name, name)
    for key, command in surface.reruns(name).items():
        assert moved(key, surface.output(command)) == []


def test_the_same_commands_write_the_same_studies(quick_reports):
    for name, command in surface.STUDIES.items():
        assert surface.output(f"{command} --out {name}")["exit"] == 0
        old, new = (
            tomllib.loads((folder / name / "study.toml").read_text(encoding="utf-8"))
            for folder in (RELEASE / "studies", Path())
        )
        assert list(differences(old, new, f"written-{name}")) == []
