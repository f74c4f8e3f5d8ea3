"""A file of the user's own equations."""

import math
import shutil
import tomllib

import numpy as np
import pytest
from support import ROOT, mentions, run, saved_study, simulated_beams, texts_of, values

import strengthfit
from strengthfit import InputError, calc, fit, refit, score

FROZEN = ROOT / "tests/stored/library-1/office.toml"
OURS = """format = 1
[shear]
equation = "V = c * b * size * sqrt(fc)"
definitions = { size = "d^0.8" }
coefficients = { c = 0.002 }
units = { V = "kN", b = "mm", d = "mm", fc = "MPa" }
valid = ["fc <= 80"]
"""


@pytest.mark.parametrize("path", [FROZEN, ROOT / "examples/mine.toml"], ids=["frozen", "example"])
def test_format_1_opens(path):
    shear = calc(f"{path.stem}.shear", b=300, d="45cm", fc=30, rho="1.2%", library=path)
    assert shear.value == pytest.approx(0.18 * (1 + math.sqrt(200 / 450)) * 36 ** (1 / 3) * 135)
    assert shear.unit == "kN"
    assert mentions(texts_of(shear, "default-value"), "gamma = 1")
    stud = calc(f"{path.stem}.stud", d=20, h=60, fc=27, placing="B", library=path)
    assert stud.value == pytest.approx(30 * math.pi * 100 * 9 / 1000)
    assert mentions(texts_of(stud, "outside-validity"), "h / d >= 4")
    assert "placing = B" in repr(stud)


def test_list_shows_them_like_published_ones(write):
    path = write(OURS, "ours.toml")
    assert "ours.shear" in run("list", "--library", path).out
    (listed,) = strengthfit.list("ours", library=path).to_dict()["equations"]
    assert listed["limits"] == ["fc <= 80"]
    assert listed["inputs"]["d"]["unit"] == "mm"


def test_score_converts_columns_and_fit_finds_new_coefficients(write):
    beams, path = simulated_beams(), write(OURS, "ours.toml")
    table = beams.assign(d=beams.d / 25.4).rename(columns={"d": "d (in)"})
    ratios = beams.V / (0.002 * beams.b * beams.d**0.8 * beams.fc**0.5)
    scored = score(table, "ours.shear", library=path).equations[0]
    assert scored.ratio.mean == pytest.approx(ratios.mean())
    assert mentions(texts_of(scored, "outside-validity"), "fc <= 80")
    assert values(fit(table, "ours.shear", library=path))["c"] == pytest.approx(0.002 * np.exp(np.log(ratios).mean()))


def test_a_saved_study_carries_a_copy(write, tmp_path):
    path = write(OURS + '[other]\nequation = "V = b"\nunits = { V = "kN", b = "mm" }\n', "ours.toml")
    result = score(simulated_beams(), "ours.shear", library=path)
    folder = saved_study(result, tmp_path / "out")
    text = (folder / "study.toml").read_text()
    assert tomllib.loads(text)["equations"] == {"ours.shear": tomllib.loads(OURS)["shear"]}
    assert "ours.toml" not in text
    path.write_text(OURS.replace("0.002", "0.004"))
    assert refit(folder).before.ratio == result.equations[0].ratio
    assert refit(folder, library=path).before.ratio.mean == pytest.approx(result.equations[0].ratio.mean / 2)


def test_a_study_may_name_a_file_beside_it(write, tmp_path):
    folder = saved_study(fit(simulated_beams(), "V = k * b * d * fc"), tmp_path / "study")
    shutil.copy(write(OURS, "ours.toml"), folder)
    text = (folder / "study.toml").read_text().replace("V = k * b * d * fc", "ours.shear")
    (folder / "study.toml").write_text('library = ["ours.toml"]\n' + text)
    again = saved_study(refit(folder), tmp_path / "again")
    assert values(refit(again).before)["c"] == pytest.approx(0.002, rel=0.05)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "", "format: write format = 1"),
        ("format = 1", "format = 2", "later strengthfit"),
        ("format = 1", "format = 1\ntitle = 'x'", "title: this key belongs to no equation"),
        ("[shear]", "[shear", "not a file of equations"),
        ("[shear]", '["a=b"]', "a=b: a name with ="),
        ("valid", "vaild", r"shear\.vaild: there is no such key\. Did you mean valid"),
        ("equation =", "title =", r"shear\.equation: this key is needed"),
        ("c * b", "c b", r"shear\.equation: Cannot read"),
        ("V = c", "2 = c", r"shear\.(equation|units\.V)"),
        ("d^0.8", "d^", r"shear\.definitions\.size: Cannot read"),
        ('"d^0.8"', '"e", e = "d"', r"shear\.definitions\.size: it uses e, which must be defined before"),
        ("0.002", '"0.002"', r"shear\.coefficients\.c: give a value"),
        ("0.002", "nan", r"shear\.coefficients\.c: give a value"),
        ("0.002", "0.002, e = 1", r"shear\.coefficients\.e: the equation has no such name"),
        ("{ c = 0.002 }", "0.002", r"shear\.coefficients: give names and values"),
        (', fc = "MPa"', "", r"shear\.units: give the unit of fc"),
        ('"MPa"', '"MPx"', r"shear\.units\.fc: 'MPx' is not a unit"),
        ('"MPa"', '"MPa", fck = "MPa"', r"shear\.units\.fck: the equation has no such input"),
        ('["fc <= 80"]', '"fc <= 80"', r"shear\.valid: give a list"),
        ("fc <= 80", "fc <=", r"shear\.valid\[1\]: Cannot read"),
        ("fc <= 80", "fc", r"shear\.valid\[1\]: write a condition"),
        ("fc <= 80", "V <= 80", r"shear\.valid: V is the result"),
        ("valid", 'defaults = { b = "h" }\nvalid', r"shear\.defaults\.b: it uses h"),
        ("c * b", "c * m[kind] * b", r"shear\.coefficients: m\[kind\] needs a coefficient for each value"),
        ("valid", "fitted_to = 1\nvalid", r"shear\.fitted_to"),
    ],
)
def test_a_faulty_file_names_the_entry_and_the_key(write, old, new, message):
    with pytest.raises(InputError, match=rf"ours\.toml.*{message}"):
        strengthfit.list(library=write(OURS.replace(old, new), "ours.toml"))


def test_a_built_in_papers_name_is_refused(write):
    result = run("list", "--library", write(OURS, "Studs.toml"))
    assert result.code == 2
    assert "the name Studs is taken" in result.err


def test_an_input_may_be_named_like_a_keyword(write):
    path = write(
        'format = 1\n[a]\nequation = "y = unit * out"\nunits = { y = "-", unit = "-", out = "-" }', "ours.toml"
    )
    assert calc("ours.a", {"unit": 2, "out": 3}, library=path).value == 6
    assert run("calc", "ours.a", "unit=2", "out=3", "--library", path, "--json").json["value"] == 6
