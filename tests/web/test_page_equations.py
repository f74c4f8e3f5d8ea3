"""Choosing an equation on the page: suggested, published, own and kept ones, in Chromium."""

import re
import shutil

import pandas as pd
import pytest
from driving import EQUATION, LIBRARY, accept, by_command, drop, expect_figures, fitted, go, press, settled, unfold
from playwright.sync_api import expect
from support import ROOT

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")]


def test_suggestions_published_equations_and_forms_side_by_side(page):
    table = ROOT / "data/studs/pushout-tests.csv"
    drop(page, table)
    go(page, "equation")
    unfold(page, "Pick a published equation")
    page.locator(".published button", has_text="studs.static").first.click()
    expect(page.locator(".roles")).to_contain_text("as published")
    go(page, "fit")
    expect_figures(page, by_command("score", table, "studs.static")["equations"][0])
    page.get_by_role("button", name="Keep this form").click()

    go(page, "equation")
    page.locator("#equation").fill("")
    unfold(page, "Ask for suggestions")
    page.get_by_label("Tested column").select_option("Qu")
    page.get_by_label("Columns to search").fill("d, h, fc")
    page.get_by_role("button", name="Search").click()
    page.locator(".recommended button").click()
    form = by_command("suggest", table, "Qu", "--using", "d,h,fc")["candidates"][0]["form"]
    expect(page.locator("#equation")).to_have_value(form)
    go(page, "fit")
    go(page, "equation")
    expect(page.locator(".recommended")).to_be_visible()  # without another search
    go(page, "fit")
    page.get_by_role("button", name="Keep this form").click()
    expect(page.locator("[data-view=compare]")).to_contain_text(
        by_command("compare", table, "studs.static", form)["conclusion"]
    )


def test_a_suggestions_chosen_numbers_count_only_while_it_is_the_equation(page, beams, write):
    drop(page, write(beams))
    go(page, "equation")
    unfold(page, "Ask for suggestions")
    page.get_by_label("Tested column").select_option("V")
    page.get_by_label("Columns to search").fill("b, d")
    page.get_by_role("button", name="Search").click()
    page.locator(".recommended button").click()
    go(page, "download")
    expect(page.locator(".listing").first).to_contain_text("--set fitted=2")
    go(page, "fit")
    page.locator("#equation").fill(EQUATION)
    go(page, "download")
    expect(page.locator(".listing").first).not_to_contain_text("fitted")


def test_a_published_equation_is_matched_to_other_headers(page, write):
    studs = pd.read_csv(ROOT / "data/studs/pushout-tests.csv")
    table = write(studs.rename(columns={"fc (ksi)": "concrete"}))
    drop(page, table)
    go(page, "equation")
    page.locator("#equation").fill("studs.static")
    expect(page.locator(".preview")).to_contain_text("a constant for fc")
    page.get_by_label("Column for fc").select_option("concrete")
    page.get_by_label("Unit of fc").fill("ksi")
    go(page, "fit")
    record = by_command("score", table, "studs.static", "--map", "fc=concrete", "--unit", "fc=ksi")
    expect_figures(page, record["equations"][0])


def test_own_equations_and_a_spreadsheet_of_cases(page, beams, write):
    library = write(LIBRARY, "ours.toml")
    drop(page, write(beams))
    go(page, "equation")
    unfold(page, "More options")
    page.locator("[data-field=library] input").set_input_files(library)
    unfold(page, "Pick a published equation")
    page.locator(".published button", has_text="ours.shear").click()
    go(page, "fit")
    expect_figures(page, by_command("score", write(beams), "ours.shear", "--library", library)["equations"][0])
    go(page, "design")
    unfold(page, "Calculate a whole spreadsheet")
    drop(page, write("b,d\n200,500\n300,400\n", "members.csv"))
    page.get_by_role("button", name="Download members-calculated.xlsx").wait_for()
    page.get_by_label("EN 1990").check()  # the file must follow
    with page.expect_download() as download:
        page.get_by_role("button", name="Download members-calculated.xlsx").click()
    with open(download.value.path(), "rb") as file:
        cases = pd.read_excel(file, engine="openpyxl")
    assert cases.filter(like="calc").iloc[:, 0].tolist() == pytest.approx([400, 480])
    assert any("en1990" in header for header in cases)


def test_kept_forms_have_names_and_an_answer_holds_for_its_own_equation(page, beams, write):
    fitted(page, write(beams))
    press(page, "Keep this form")
    page.get_by_label(f"Name of {EQUATION}").fill("Size effect")
    page.locator("#equation").fill("V = k * b * d")
    press(page, "Keep this form")
    accept(page, "trend", "on the safe side")
    page.locator("#equation").fill("V = k * b")
    expect(page.locator("[data-view=warnings] .weighty[data-kind=trend]")).to_contain_text("earlier answer")
    comparison = page.locator("[data-view=compare]")
    expect(comparison.locator("strong").first).to_contain_text("Size effect")
    comparison.locator(".candidate").last.get_by_role("button", name="Use this one").click()
    expect(page.locator("#equation")).to_have_value("V = k * b * d")
    press(page, "Withdraw")
    expect(page.locator(".accepted")).to_have_count(0)


def test_a_published_equation_is_found_by_its_subject_and_takes_a_constant(page, write):
    table = write(pd.read_csv(ROOT / "data/studs/pushout-tests.csv").drop(columns="fc (ksi)"))
    drop(page, table)
    go(page, "equation")
    unfold(page, "Pick a published equation")
    page.get_by_label("Find a published equation").fill("headed studs median static")
    page.locator(".published button").first.click()
    page.get_by_label("Column for fc").select_option("A constant…")
    settled(page)
    expect(page.locator(".error")).to_have_count(0)
    page.get_by_label("Value of fc").fill("30,5")
    go(page, "fit")
    expect_figures(page, by_command("score", table, "studs.static", "--let", "fc=30.5")["equations"][0])


def test_suggestions_start_from_the_equation_and_outlast_a_change_of_step(page, beams, write):
    beams.loc[:19, "fc"] = None
    fitted(page, write(beams))
    go(page, "equation")
    unfold(page, "Ask for suggestions")
    expect(page.get_by_label("Columns to search")).to_have_value("b, d, fc")
    expect(page.locator("[data-view=search]")).to_contain_text("fc has no number in 20 of 60 rows")
    with page.expect_request(re.compile("view=suggest")):
        press(page, "Search")
    page.locator("#steps [data-step=design]").click()
    page.get_by_label("EN 1990").check()
    go(page, "equation")
    expect(page.locator("[data-view=suggest]:not(.outdated) .recommended")).to_be_visible()


def test_subsets_held_out_tests_and_an_implicit_equation(page, beams, write):
    implicit = "V = k * b * d * fc^p / (1 + V / 5000)"
    fitted(page, write(beams), implicit)
    unfold(page, "Options of the fit")
    page.get_by_label("Solve for the tested quantity").check()
    unfold(page, "Subsets and held-out tests")
    page.get_by_label("Hold out rows where").fill("lab == 'L1'")
    page.get_by_label("Subsets: name").fill("d > 400")
    record = by_command("fit", write(beams), implicit, "--implicit", "--holdout", "lab == 'L1'", "--by", "d > 400")
    expect_figures(page, record)
    expect(page.locator("[data-view=fit]")).to_contain_text(f"{record['holdout']['ratio']['mean']:.3f}")
    expect(page.locator("[data-view=fit]")).to_contain_text(f"{record['subsets'][0]['ratio']['mean']:.3f}")
