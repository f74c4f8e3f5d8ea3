"""The papers' claims and equations, against values worked out independently of this code."""

import shutil

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, mentions, run, texts_of, values

import capacity
import strengthfit
from strengthfit import InputError, calc, fit, reproduce, score


@pytest.fixture(scope="module")
def papers():
    return reproduce().to_dict()


def claim(papers, paper, id):
    return next(each for each in papers["claims"] if (each["paper"], each["id"]) == (paper, id))


def kinds(result):
    return {warning["kind"] for warning in result.to_dict()["warning_details"]}


def row(papers, paper, *start):
    return next(
        row
        for table in papers["tables"]
        if table["paper"] == paper
        for row in table["rows"]
        if tuple(row[: len(start)]) == start
    )


@pytest.mark.parametrize(
    ("paper", "id", "printed", "computed"),
    [
        ("pbl", "a_n", 0.040, 0.04027),
        ("pbl", "a_h", 0.093, 0.09251),
        ("pbl", "mean_ratio", 1.04, 1.0399),
        ("pbl", "correlation", 0.978, 0.9780),
        ("headed-bars", "kw_024", 0.8, 0.7907),
        ("headed-bars", "kw_053", 1.0, 0.9947),
        ("band-plate", "width_b120n_270", 56.3, 56.275),
    ],
)
def test_headline_claims(papers, paper, id, printed, computed):
    found = claim(papers, paper, id)
    assert found["status"] == "reproduced"
    assert found["printed"] == printed
    assert found["computed"] == pytest.approx(computed, rel=2e-4)


def test_differences_are_known_and_every_caveat_is_said(papers):
    assert claim(papers, "band-plate", "yield_ratios")["status"] == "differs"
    assert claim(papers, "studs", "fatigue_coefficient")["status"] == "not-checkable"
    assert "Inferred" in claim(papers, "pbl", "a_n")["note"]
    for each in papers["claims"]:
        assert each["known"] == (each["status"] == "differs")
        assert each["note"] or (each["status"], each["basis"]) == ("reproduced", "printed")
    assert len({(each["paper"], each["id"]) for each in papers["claims"]}) == len(papers["claims"])


@pytest.mark.parametrize(
    ("paper", "start", "expected"),
    [
        ("pbl", ("all confined specimens", "a_n"), [12, 0.0471]),
        ("pbl", ("h = 100, without the 3d pitch", "a_n"), [4, 0.0549]),
        ("pbl", ("both at once, log errors", "a_h"), [12, 0.0906]),
        ("pbl", ("pbl.deep_single_hole, with a tube",), [12, 1.008, 0.0579]),
        ("studs", ("Eq. (2), median",), [28, 0.919, 0.1068]),
        ("studs", ("standard deviation of log10 N",), [0.6932]),
        ("studs", ("standard error of the exponent",), [0.00757]),
        ("headed-bars", ("all failures",), [13, 0.770, 0.357]),
        ("headed-bars", ("mechanism, load on one bar",), [13, 0.966, 0.1087]),
        ("headed-bars", ("Tasai, as printed",), [13, 1.176, 0.1264]),
        ("band-plate", ("Py over B·t·σy",), [9, 0.957, 0.0551]),
    ],
)
def test_further_results(papers, paper, start, expected):
    assert row(papers, paper, *start)[len(start) :][: len(expected)] == pytest.approx(expected, rel=1e-3)


def test_the_cft_proposal_is_mostly_unsafe(papers):
    table = next(table for table in papers["tables"] if table["title"] == "The proposed sum")
    assert [each[4] for each in table["rows"] if each[1] == "shear"] == pytest.approx(
        [0.84, 0.81, 0.91, 1.03, 0.65], abs=0.005
    )


def test_a_changed_load_moves_the_claims_and_fails(tmp_path):
    data = shutil.copytree(ROOT / "data", tmp_path / "data")
    table = data / "pbl" / "specimens.csv"
    table.write_text(table.read_text().replace("yes,273.9", "yes,223.9"))
    assert run("reproduce", "pbl").code == 0
    changed = run("reproduce", "pbl", "--data", data, "--json")
    assert changed.code == 1
    assert {claim(changed.json, "pbl", id)["status"] for id in ("a_n", "a_h", "mean_ratio", "correlation")} == {
        "differs"
    }
    assert claim(changed.json, "pbl", "a_n")["computed"] > 0.05
    assert "a_n includes zero" in changed.json["tables"][0]["note"]
    table.write_text(table.read_text().replace("yes,223.9", "yes,173.9"))  # statsmodels' interval is then above zero
    assert "a_n excludes zero" in reproduce("pbl", data=data).to_dict()["tables"][0]["note"]


@pytest.mark.parametrize(
    "inputs", ["d=19 h=100 fc=30", "d=1.9cm h=0.1m fc=305.9kgf/cm2", "d=19 h=100 fc=305.9 --unit fc=kgf/cm²"]
)
def test_one_stud_typed_three_ways(inputs):
    found = run("calc", "studs.static", *inputs.split(), "--json").json
    assert found["value"] == pytest.approx(121.4, abs=0.05)
    assert found["unit"] == "kN"
    assert found["warnings"] == []


def test_calc_shows_no_name_that_it_does_not_explain_or_use():
    assert "Valid for  1.28 * N^(-0.105) <= 1" in str(calc("studs.fatigue", N=2e6))
    hoops = str(calc("headed-bar-kw", pw=0.3))
    assert "where k_w =" in hoops
    assert "where Ah =" not in hoops
    assert "TH / TH1 = TH / (10 * Cs" in hoops
    assert "where Smax =" in str(calc("headed-bars.bond", fc=30, Lb=100, S=0.1))  # a step of a step


def test_calc_shows_the_substitution():
    assert all(
        part in run("calc", "studs.static", "d=19", "h=100", "fc=30").out
        for part in ("sqrt(h / d * fc)", "sqrt(100 / 19 * 30)", "121.4 kN")
    )


@pytest.mark.parametrize(
    ("name", "share", "constant"),
    [
        ("static", 1, 1000),
        ("static_design", 1, -2200),
        ("service_ad", 0.5, 1000),
        ("service_b", 0.43, 1000),
        ("service_c", 0.3, 1000),
    ],
)
def test_stud_equations_in_both_units(name, share, constant):
    by_hand = share * (100 * np.pi * 1.9**2 / 4 * np.sqrt(10 / 1.9 * 300) + constant)
    assert calc(f"studs.{name}_kgf", d=1.9, h=10, fc=300).value == pytest.approx(by_hand)
    assert calc(f"studs.{name}", d=19, h=100, fc="300 kgf/cm2").value == pytest.approx(by_hand * 9.80665 / 1000)


def test_code_formulas_and_limits():
    assert calc("studs.en1994", d=19, h=100, fc=30, fu=450, Ecm=32837).value == pytest.approx(81.66, abs=0.005)
    assert calc("studs.aisc", d=19, fc=20, fu=600, Ec=20000).value == pytest.approx(
        0.5 * 283.529 * 400000**0.5 / 1000, rel=1e-5
    )
    studs = calc("studs.static", d=[19, 25], h=100, fc=30)
    rib = calc("pbl.pullout", n=1, d=35, h=50, fc=40)
    assert mentions(texts_of(studs, "outside-validity"), "1 row", "d <= 22")
    assert mentions(texts_of(rib, "outside-validity"), "h / d >= 1.5")


@pytest.mark.parametrize("fu", [500, 600])
def test_en_1994_counts_fu_up_to_500_mpa(fu):
    result = calc("studs.en1994", d=19, h=100, fc=60, fu=fu)
    assert result.value == pytest.approx(90.73, abs=0.005)
    assert "outside-validity" not in kinds(result)


@pytest.mark.parametrize(
    ("d", "fc", "is_outside"), [(25, 21, False), (25, 69, False), (26, 30, True), (19, 20, True), (19, 70, True)]
)
def test_the_limits_of_aisc(d, fc, is_outside):
    assert ("outside-validity" in kinds(calc("studs.aisc", d=d, h=150, fc=fc))) == is_outside


@pytest.mark.parametrize("name", ["service_ad", "service_b", "service_c_kgf"])
def test_a_serviceability_load_comes_with_its_caveat(name):
    assert "caveat" in kinds(calc(f"studs.{name}", d="19 mm", h="100 mm", fc="30 MPa"))


def test_arakawas_formula_gives_the_printed_column():
    tests = pd.read_csv(ROOT / "data/cft/specimens.csv")
    result = calc("cft.arakawa", b=200, d=200, fc=27.3, t=tests["t (mm)"], a_d=tests.a_d, n=tests.n)
    assert result.value == pytest.approx(tests["S_arakawa (kN)"].to_numpy(), rel=0.0036)


def test_the_bond_models_caveat_has_the_range_of_its_check(papers):
    assert "0.55 to 1.70" in claim(papers, "headed-bars", "bond_model")["computed"]
    assert "0.55 to 1.70" in capacity.collect_formulas()["headed-bars.head_force"].caveat


def test_aisc_checks_the_height_if_it_is_given(write):
    short, tall, unknown = (calc("studs.aisc", d=19, fc=30, **height) for height in ({"h": 75}, {"h": 76}, {}))
    assert short.value == tall.value == unknown.value
    assert mentions(texts_of(short, "outside-validity"), "h >= 4 * d")
    assert texts_of(tall, "outside-validity") == []
    assert texts_of(unknown, "outside-validity") == []
    assert mentions(texts_of(unknown, "default-value"), "taken as h = 4 * d")
    table = write("specimen,d (in),h (in),fc (MPa),Qu (kN)\nA,0.75,3,30,95\nB,0.75,2.5,35,90\nC,0.75,,40,99\n")
    scored = score(table, "studs.aisc").equations[0]
    assert scored.ratio.n == 3
    assert mentions(texts_of(scored, "outside-validity"), "h >= 4 * d", ": B (row 3).")


@pytest.mark.parametrize(
    "inputs",
    ["d=19 h=100", "d=19 h=100 fc=30 x=1", "d=19kN h=100 fc=30", "d=1,9 h=100 fc=30", "d=19 h=100 fc=-30", "d 19"],
)
def test_bad_inputs_to_calc(inputs):
    assert run("calc", "studs.static", *inputs.split()).code == 2


def test_the_band_plate_width_is_where_the_yield_check_is_one():
    joint = {"B": 120, "t": 9, "fy": 299, "H": 50, "fy_b": 265, "fy_w": 332}
    assert calc("band-plate.yield_check", d=calc("band-plate.width", **joint).value, **joint).value == pytest.approx(1)


@pytest.mark.parametrize("name", capacity.collect_formulas())
def test_every_equation_is_described_and_works_on_columns(name):
    formula = capacity.collect_formulas()[name]
    typical = {
        "n": 0.2 if "cft" in name else 2,
        "d": 200 if "cft" in name else 19,
        "t": 3.2,
        "fc": 30,
        "a_d": 1,
        "pw": 0.3,
        "dh": 55,
        "Ld": 310,
        "S": 1,
    }
    inputs = {key: typical.get(key, 100.0) for key in formula.inputs if formula.variables[key].default is None}
    first = next(iter(inputs))
    column = calc(name, **inputs | {first: [inputs[first], 1.1 * inputs[first]]}).value
    assert column == pytest.approx(
        [calc(name, **inputs | {first: factor * inputs[first]}).value for factor in (1, 1.1)], rel=1e-6
    )
    assert "Source" in repr(strengthfit.list(name))


@pytest.mark.parametrize(
    ("fc", "length", "load", "head", "head_slip", "slip"),
    [
        (24.8, 310, 231.42, 150, 0.6210, 1.5248),
        (42.3, 200, 219.49, 150, 0.1724, 0.7242),
        (24.8, 310, 139.39, 46.51, 0.6210 * (46.51 / 150) ** 2.4, 0.4676),  # by Eq. (7), from the first case
    ],
)
def test_the_anchorage_model_on_worked_cases(fc, length, load, head, head_slip, slip):
    bar = {"fc": fc, "Ld": length, "dh": 55}
    assert calc("headed-bars.load", TH=head, **bar).value == pytest.approx(load, rel=1e-3)
    assert calc("headed-bars.head_force", T=load, **bar).value == pytest.approx(head, rel=1e-3)
    at_face, at_head = calc("headed-bars.slip_at", T=load, Lb=[0, length], **bar).value
    assert at_face == pytest.approx(slip, rel=1e-3)
    assert at_head == pytest.approx(head_slip, rel=1e-3)


def test_bond_and_strain_along_the_bar_are_in_equilibrium():
    bar, along = {"fc": 24.8, "Ld": 310, "dh": 55, "T": 139.39}, np.linspace(0, 310, 200)
    strain, bond = (calc(f"headed-bars.{name}_at", Lb=along, **bar).value for name in ("strain", "bond"))
    assert strain[0] == pytest.approx(2000, rel=1e-4)
    assert (strain[0] - strain[-1]) * 1e-6 * 198000 * 352 == pytest.approx(
        70 * np.sum((bond[1:] + bond[:-1]) / 2 * np.diff(along)), rel=1e-4
    )


def test_a_smooth_bar_only_stretches():
    bar = {"fc": 24.8, "dh": 55, "db": 23, "Ab": 398}
    at_face = calc("headed-bars.slip_at", T=150, Lb=0, Ld=310, perimeter=0, E=204000, **bar).value
    assert at_face == pytest.approx(
        calc("headed-bars.head_slip_smooth", TH=150, **bar).value + 150e3 * 310 / (204000 * 398)
    )
    with pytest.raises(InputError, match="wider"):
        calc("headed-bars.load", TH=10, fc=30, Ld=300, dh=20)


@pytest.mark.slow
@settings(max_examples=10)
@given(st.floats(18, 100), st.floats(100, 450), st.floats(35, 70))
def test_every_load_up_to_blowout_converges(fc, length, head):
    bar = {"fc": fc, "Ld": length, "dh": head}
    loads = calc("headed-bars.blowout", Cs=85, pw=0.53, **bar).value * np.array(
        [0, 1e-9, 1e-6, 1e-3, *np.linspace(0.02, 1, 30)]
    )
    heads = calc("headed-bars.head_force", T=loads, **bar).value
    assert np.all(np.diff(heads) > 0)
    assert heads[-1] == pytest.approx(calc("headed-bars.head_capacity", Cs=85, pw=0.53, fc=fc, dh=head).value, rel=1e-5)


def test_the_mechanism_is_scored_like_any_equation():
    result = score(
        ROOT / "data/headed-bars/specimens.csv",
        "headed-bars.blowout",
        runout="not failed",
        design="en1990",
        cov={"fc": 0.1},
    ).equations[0]
    assert (result.ratio.n, result.ratio.mean, result.specimens["calc (kN)"][0]) == pytest.approx(
        (13, 0.966, 215.4), rel=1e-3
    )
    assert 0.05 < result.design["en1990"].values["v_rt"] < 0.08


def test_the_stud_procedure_recovers_its_constants_from_simulated_rows():
    rng, n = np.random.default_rng(0), 2000
    table = pd.DataFrame(
        {
            "d": rng.uniform(1.3, 2.2, n),
            "h": rng.uniform(6, 15, n),
            "fc": rng.uniform(200, 500, n),
            "fu": rng.uniform(4000, 6000, n),
        }
    )
    table["Qu"] = 100 * np.pi * table.d**2 / 4 * np.sqrt(table.h / table.d * table.fc) + 1000 + rng.normal(0, 1600, n)
    table = table[table.Qu > 0].assign(N=lambda t: 10 ** rng.normal(6, 0.69, len(t)))
    table["R"] = table.Qu * 1.28 * table.N**-0.105 * 10 ** rng.normal(0, 0.05579, len(table))

    exponents = values(fit(table, "Qu = k * d^p1 * h^p2 * fu^p3 * fc^p4"))
    assert [round(2 * exponents[f"p{index}"]) / 2 for index in range(1, 5)] == [1.5, 0.5, 0, 0.5]
    static = fit(table, "studs.static_kgf", errors="additive", design="2sigma")
    assert values(static) == {"a": pytest.approx(100, abs=2), "b": pytest.approx(1000, abs=250)}
    assert static.design["2sigma"].values["shift"] == pytest.approx(-3200, rel=0.04)
    fatigue = fit(table, "R/Qu = a * N^b", design="2sigma")
    assert values(fatigue) == pytest.approx({"a": 1.28, "b": -0.105}, rel=0.04)
    assert 1.28 * fatigue.design["2sigma"].factor == pytest.approx(0.99, abs=0.01)
