"""The claims are honest: each can fail, a known difference keeps its size, and the report says what they show."""

import re
import shutil

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import ROOT, run

import capacity
from capacity.comparisons import rounds_into, rounds_to
from capacity.headed_bars import claims as headed_bars
from capacity.headed_bars.observations import PAIRS
from capacity.studs.equations import STATIC_KGF
from strengthfit import reproduce
from strengthfit.report.formats.markdown import as_markdown


@pytest.fixture(scope="module")
def papers():
    return reproduce()


@pytest.fixture(scope="module")
def claims(papers):
    return {(claim.paper, claim.id): claim for claim in papers.claims}


def changed_data(folder, table, row, cells):
    """A copy of one paper's data, in which a row has other cells."""
    paper = table.partition("/")[0]
    shutil.copytree(ROOT / "data" / paper, folder / paper)
    rows = pd.read_csv(folder / table, dtype=str, keep_default_na=False, index_col=0)
    headers = {header.partition(" (")[0]: header for header in rows}
    assert row in rows.index
    for name, value in cells.items():
        rows.loc[row, headers[name]] = str(value)
    rows.to_csv(folder / table)
    return folder


def failing(result):
    return {claim.id for claim in result.claims if claim.status == "differs" and not claim.known}


# A table, a row, its new cells, and the claims that must then fail.
CHANGED_CELLS = [
    (
        "pbl/specimens.csv",
        "4-100-2d",
        {"P": 180},
        "a_n a_h mean_ratio correlation outside_15 outside_10 leonhardt_ratio tube_gain tube_gain_holes",
    ),
    ("pbl/specimens.csv", "3-100-3d", {"P": 300}, "load_per_hole"),
    ("pbl/specimens.csv", "2-100-3d", {"P": 140}, "pitch_gain"),
    ("pbl/specimens.csv", "1-150", {"P": 78, "fc": 42.2}, "depth_gain leonhardt"),
    ("cft/specimens.csv", "t10-s15-n02", {"fc": 27.4}, "deep_beam_column arakawa_column aij_column"),
    (
        "cft/specimens.csv",
        "t32-s10-n01",
        {"Sc": 300},
        "deep_beam_range arakawa_range aij_range concrete_share "
        "table4_sc_smax table4_sc_scd table4_sc_s_arakawa table4_sc_s_aij",
    ),
    (
        "cft/specimens.csv",
        "t32-s10-n01",
        {"Ss": 220, "Scd": 20},
        "steel_range steel_range_short table4_ss_smax table4_ss_sss table4_ss_ssu best_formula",
    ),
    ("cft/specimens.csv", "t32-s20-n02", {"Mcu": 99, "mode": "shear"}, "flexure_range table4_mmax_mcu failure_modes"),
    (
        "headed-bars/specimens.csv",
        "No.1",
        {"TH": 180},
        "kw_024 length_effect strength_effect share_fc21_long share_summary_fc21 head_share bearing_stress",
    ),
    ("headed-bars/specimens.csv", "No.6", {"TH": 40}, "kw_053 share_fc21_short"),
    ("headed-bars/specimens.csv", "No.8", {"TH": 160, "T_tasai": 50}, "cover_effect tasai_safest"),
    ("headed-bars/specimens.csv", "No.7", {"T": 300, "T_murakami": 50}, "bar_stress tasai_safer"),
    ("headed-bars/specimens.csv", "No.9", {"TH": 160, "T_murakami": 700}, "share_summary_fc40 murakami_least"),
    ("headed-bars/specimens.csv", "No.4", {"TH": 250}, "share_fc40_long"),
    ("headed-bars/specimens.csv", "No.10", {"TH": 100}, "share_fc60"),
    ("headed-bars/specimens.csv", "No.11", {"TH": 200}, "bond_model share_fc40_short"),
    ("headed-bars/specimens.csv", "No.12", {"TH": 170}, "bond_model share_fc21_long"),
    ("headed-bars/specimens.csv", "No.15", {"TH": 200}, "share_fc21_long share_summary_fc21"),
    ("headed-bars/specimens.csv", "No.16", {"TH": 110}, "share_fc40_long share_summary_fc40"),
    ("headed-bars/specimens.csv", "No.15", {"cD": 400}, "bond_ranges"),
    ("headed-bars/specimens.csv", "No.11", {"Ld": 280}, "bond_ranges"),
    ("headed-bars/steel.csv", "D22", {"fy": 1100}, "failure_modes"),
    ("headed-bars/steel.csv", "D6", {"area": 28.3}, "hoop_ratios"),
    ("band-plate/specimens.csv", "B100-d15B", {"H": 5}, "width_b100b_270 width_b100b too_narrow"),
    ("band-plate/specimens.csv", "B100-d30N", {"L": 90, "Py": 150}, "width_b100n_270 width_b100n strength_ratios"),
    (
        "band-plate/specimens.csv",
        "B120-d40B",
        {"S": 5, "failure": "joint"},
        "width_b120b_270 width_b120b joint_failures",
    ),
    ("band-plate/specimens.csv", "B120-d40N", {"t": 6}, "width_b120n_270 width_b120n"),
    ("band-plate/steel.csv", "column web", {"fy": 351}, "yield_strains yield_ratios"),
    ("band-plate/strains.csv", "B100-d15B", {"diaphragm": 1400}, "diaphragm_yield elastic_joint"),
    ("band-plate/strains.csv", "B120-d40B", {"web": 1500}, "web_yield"),
]
ON_CONSTANTS = {"studs": {"service_ad", "service_b", "service_c"}, "headed-bars": {"moment_ratio"}}


@pytest.mark.parametrize(("table", "row", "cells", "ids"), CHANGED_CELLS)
def test_changed_data_fail_the_claims_that_rest_on_them(tmp_path, table, row, cells, ids):
    result = reproduce(table.partition("/")[0], data=changed_data(tmp_path, table, row, cells))
    assert set(ids.split()) <= failing(result)


def test_changed_constants_fail_the_claims_that_rest_on_them(monkeypatch):
    monkeypatch.setitem(STATIC_KGF.coefficients, "b", 1100)
    monkeypatch.setattr(headed_bars, "COLUMN_SHEAR", 0.2)
    assert {paper: failing(reproduce(paper)) for paper in ON_CONSTANTS} == ON_CONSTANTS


def test_every_claim_that_is_checked_has_been_seen_to_fail(papers, claims):
    seen = {(table.partition("/")[0], id) for table, _, _, ids in CHANGED_CELLS for id in ids.split()}
    seen |= {(paper, id) for paper, ids in ON_CONSTANTS.items() for id in ids}
    assert seen == {key for key, claim in claims.items() if claim.status != "not-checkable"}
    assert not failing(papers)


@pytest.mark.parametrize("specimen", ["B100-d15N", "B100-d30N"])
def test_a_known_difference_of_another_size_is_unexpected(tmp_path, specimen):
    data = changed_data(tmp_path, "band-plate/specimens.csv", specimen, {"D_measured": 99.9})
    result = run("reproduce", "band-plate", "--data", data)
    assert result.code == 1
    assert "width_b100n" in result.err
    assert "last digit" not in result.out
    assert "17.01 for 99.9" in " ".join(result.out.split())


@given(st.lists(st.floats(0.3, 0.9), min_size=1, max_size=4))
def test_a_range_holds_if_the_values_round_into_it(values):
    if all(abs(value - edge) > 1e-6 for value in values for edge in (0.45, 0.75)):
        inside = all(0.5 <= round(value, 1) <= 0.7 for value in values)
        assert (rounds_into("x", "", "0.5–0.7", values).status == "reproduced") == inside


def test_a_value_that_cannot_be_computed_agrees_with_nothing():
    found = [rounds_to("x", "", "1", float("nan")), *(rounds_into("x", "", "0–9", each) for each in ([], [1, None]))]
    assert {claim.status for claim in found} == {"differs"}


@pytest.mark.parametrize(
    ("paper", "id", "kind", "status", "computed"),
    [
        ("pbl", "a_n", "regression", "reproduced", 0.04027),
        ("pbl", "mean_ratio", "equation", "reproduced", 1.0399),
        ("pbl", "pitch_gain", "observation", "reproduced", [149.1 / 141.9, 246.9 / 194.8]),
        ("pbl", "tube_gain_holes", "observation", "reproduced", [273.9 / 186 / (79 / 71.8)]),
        ("studs", "service_ad", "arithmetic", "reproduced", [50, 500]),
        ("cft", "deep_beam_column", "equation", "differs", "within 0.7 %"),
        ("headed-bars", "moment_ratio", "arithmetic", "reproduced", 400 / 150),
        ("headed-bars", "length_effect", "observation", "differs", [124 / 124, 153 / 159, 174 / 212]),
        ("headed-bars", "cover_effect", "observation", "reproduced", [184 / 159 * 70 / 85]),
        ("headed-bars", "share_fc21_long", "observation", "differs", [124 / 198, 162 / 195]),
        ("headed-bars", "share_fc40_long", "observation", "differs", [115 / 258, 212 / 303]),
        ("headed-bars", "share_fc40_short", "observation", "reproduced", (174 / 238 + 166 / 226) / 2),
        ("headed-bars", "share_summary_fc40", "observation", "differs", 0.5973),
        ("headed-bars", "bond_ranges", "arithmetic", "reproduced", [0.571 + 1.486 * Lb / 450 for Lb in (30, 280, 170)]),
        ("headed-bars", "bond_model", "equation", "differs", "mean of 1.111 and CoV of 0.256, from 0.55 to 1.70"),
        ("headed-bars", "failure_modes", "equation", "reproduced", "16 of 16, against 14 for Murakami–Kubota"),
    ],
)
def test_kinds_and_outcomes(claims, paper, id, kind, status, computed):
    claim = claims[paper, id]
    assert claim.kind == kind
    assert claim.status == status
    assert claim.computed == (computed if isinstance(computed, str) else pytest.approx(computed, rel=1e-3))


@pytest.mark.parametrize(
    ("paper", "id", "words"),
    [
        ("headed-bars", "failure_modes", "built on"),
        ("headed-bars", "failure_modes", "No.3: blowout is calculated at 284.0 kN and yield at 286.5 kN"),
        ("headed-bars", "failure_modes", "only by underestimating on No.3."),
        ("headed-bars", "failure_modes", "the measured loads score 14"),
        ("headed-bars", "failure_modes", "all failures scores 15"),
        ("headed-bars", "failure_modes", "wrong on No.4 and No.16"),
        ("headed-bars", "bond_model", "Of 14 deformed bars"),
        ("cft", "arakawa_column", "Tolerance 0.1 to 0.2 %"),
        ("studs", "service_ratios", "no design loads"),
        ("studs", "fatigue_exponent", "does not reject one-slab tests"),
        ("studs", "fatigue_exponent", "1233–1244"),
        ("studs", "static_coefficient", "1221–1232"),
    ],
)
def test_a_note_says_what_its_claim_rests_on(claims, paper, id, words):
    assert words in claims[paper, id].note


@pytest.mark.parametrize(
    "words", ["3,796 subsets of 4 specimens or more, 144", "4 of the 28 lie below", "−31.4 kN", "-0.155 to +0.244"]
)
def test_the_tables_notes_give_what_the_papers_do_not(papers, words):
    assert any(words in table["note"] for table in papers.to_dict()["tables"])


@pytest.mark.parametrize("page", ["README.md", "docs/papers.md", "data/studs/README.md", "reports/report.md"])
def test_a_page_that_calls_the_stud_constants_unchecked_names_their_sources(page):
    assert "構造工学論文集 35A" in " ".join((ROOT / page).read_text("utf-8").split())


def test_no_matched_pair_is_left_out():
    tests = pd.read_csv(ROOT / "data/headed-bars/specimens.csv").rename(columns=lambda name: name.partition(" (")[0])
    blowouts = tests[(tests.failed == "yes") & (tests.specimen != "No.11")]
    factors = {"fc", "Ld", "Cs", "pw", "dh", "db", "bars", "loading"}
    for factor, pairs in PAIRS.items():
        groups = blowouts.groupby(sorted(factors - {factor})).specimen
        assert {frozenset(names) for _, names in groups if len(names) > 1} == set(map(frozenset, pairs))


def test_the_report_opens_with_the_main_results_and_no_ids(papers, claims):
    main, _contents, summary, differences, *sections = as_markdown(papers._report).split("\n## ")[1:]
    for pair in (
        "0.040 | 0.0403",
        "0.093 | 0.0925",
        "factor 1.28, exponent −0.105 | cannot be checked",
        "1.0 | 0.791 and 0.995",
    ):
        assert pair in main
    assert "figures/main-results.png" in main
    assert len(papers.figures["main-results"]._chart.panels) == 4
    assert not {id for _, id in claims if "_" in id} & set(re.findall(r"\w+", main + summary + differences))
    assert [section.partition("\n")[0] for section in sections] == [
        capacity.import_paper(paper).TITLE for paper in capacity.PAPERS
    ]


def test_kinds_are_counted_apart_and_our_inference_is_not_the_papers_fault(papers):
    report = as_markdown(papers._report)
    assert "| Headed studs | – | – | – | 3 of 3 | 11 |" in report
    assert "| Concrete-filled tubes | – | 0 of 3 | 7 of 8 | 9 of 9 | 5 |" in report
    theirs, ours = report.split("## What differs")[1].split("\n## ")[0].split("the fault may be ours")
    assert "yield ratios" in theirs
    assert "Arakawa" in ours
    assert "Arakawa" not in theirs


def test_the_terminal_gives_the_summary_and_a_named_paper_every_claim(papers):
    assert "What differs" in repr(papers)
    assert "service_ad" not in repr(papers)
    studs = reproduce("studs")
    assert all(claim.id in repr(studs) for claim in studs.claims)


def test_a_data_folder_without_the_paper_is_refused(tmp_path):
    result = run("reproduce", "pbl", "--data", tmp_path)
    assert result.code == 2
    assert "There is no folder" in result.err


def test_a_missing_specimen_fails_its_claims_and_a_column_in_another_unit_is_refused(tmp_path):
    table = shutil.copytree(ROOT / "data/headed-bars", tmp_path / "headed-bars") / "specimens.csv"
    table.write_text(table.read_text().replace("No.14,", "No.41,"))
    study = table.with_name("headed-bar-kw.toml")
    study.write_text(study.read_text("utf-8").replace("No.14", "No.41"), "utf-8")
    assert failing(reproduce("headed-bars", data=tmp_path)) == {"strength_effect"}
    table.write_text(table.read_text().replace("Ld (mm)", "Ld (cm)"))
    result = run("reproduce", "headed-bars", "--data", tmp_path)
    assert result.code == 2
    assert "Add Ld (mm)" in result.err
