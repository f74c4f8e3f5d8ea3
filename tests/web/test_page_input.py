"""Tests that are dropped, pasted, corrected and filtered on the page, and the guards on them, in Chromium."""

import re
import shutil

import pandas as pd
import pytest
from driving import (
    EQUATION,
    asks_before_closing,
    by_command,
    drop,
    expect_figures,
    go,
    paste,
    press,
)
from playwright.sync_api import expect

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")]


def test_the_sheet_is_corrected_in_place(page, beams, tmp_path):
    path = tmp_path / "book.xlsx"
    with pd.ExcelWriter(path) as book:
        beams[:9].to_excel(book, sheet_name="Trial", index=False)
        mean = beams.mean(numeric_only=True).to_frame().T.assign(specimen="Mean")
        pd.concat([beams, mean]).rename(columns={"d": "d (mm)"}).to_excel(
            book, sheet_name="Main", index=False, startrow=2
        )
    drop(page, path)
    expect(page.locator(".summary")).to_contain_text("9 rows")
    page.get_by_label("Sheet", exact=True).select_option("Main")
    expect(page.locator(".summary")).to_contain_text("60 rows")
    expect(page.locator("tr.aside")).to_contain_text(re.compile("64.*Set aside as.*Mean"))
    page.get_by_label("Header row").fill("900")
    expect(page.locator(".error")).to_contain_text("“Header row”")
    page.get_by_label("Header row").fill("3")
    page.get_by_label("Unit of d").fill("furlongs")
    expect(page.locator("[data-field=unit] .error")).to_contain_text("furlongs")
    page.get_by_label("Unit of d").fill("cm")
    expect(page.locator(".error")).to_have_count(0)
    expect(page.get_by_label("Unit of d")).to_be_focused()
    go(page, "equation")
    page.locator("#equation").fill(EQUATION)
    go(page, "fit")
    record = by_command("fit", path, EQUATION, "--sheet", "Main", "--unit", "d=cm")
    expect(page.locator(".beside math")).to_have_attribute("alttext", record["fitted"])


def test_users_text_stays_text(page, beams, write):
    markup = "<b id=marked>x</b>"
    table = beams.assign(specimen=[f"{markup}{index}" for index in range(60)], lab=markup + beams.lab)
    drop(page, write(table.rename(columns={"b": "<i>b</i>"}), "a&amp;b.csv"))
    page.get_by_label("Group column").select_option("lab")
    expect(page.locator(".sheet")).to_contain_text(f"{markup}0")
    expect(page.locator("#source")).to_have_text("a&amp;b.csv")
    header = page.locator(".sheet thead th").nth(3).locator("div").first.inner_text()
    go(page, "equation")
    page.locator("#equation").fill(f"V = k * {{{header}}} * d^q * where(lab == '{markup}L1', c, 1)")
    expect(page.locator("[data-view=typeset] math")).to_contain_text(markup)
    go(page, "fit")
    page.locator(".beside svg[tabindex]").press("Home")
    expect(page.locator("#tip strong")).to_contain_text(markup)
    page.keyboard.press("Enter")
    page.get_by_label("Reason").fill(markup)
    page.keyboard.press("Enter")
    expect(page.locator(".left-out span")).to_have_text(markup)
    page.locator("[data-view=details]:not(.outdated) details").first.wait_for()
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")
    expect(page.locator(".long").last).to_contain_text(markup)
    expect(page.locator("#marked, i")).to_have_count(0)


def test_pasted_tests_are_corrected_in_the_grid_and_stay_text(page, beams, write):
    markup = '<img id=marked src="x">'
    beams.loc[0, "specimen"] = markup
    paste(page, beams.round(3).to_csv(sep="\t", decimal=",", index=False))
    expect(page.get_by_label("Row 2, column 1", exact=True)).to_have_value(markup)
    press(page, "Use these tests")
    expect(page.locator(".sheet")).to_contain_text(markup)
    expect(page.locator("#marked")).to_have_count(0)
    assert asks_before_closing(page)
    go(page, "equation")
    page.locator("#equation").fill(EQUATION)
    go(page, "tests")
    press(page, "Correct the cells")
    page.get_by_label(f"Row 3, column {beams.columns.get_loc('V') + 1}", exact=True).fill("99,5")
    press(page, "Use these tests")
    page.locator(".summary").wait_for()
    go(page, "fit")
    beams.loc[1, "V"] = 99.5
    expect_figures(page, by_command("fit", write(beams.round(3)), EQUATION))


def test_tests_without_a_header_and_a_paste_too_large_for_the_grid(page):
    paste(page, "100\t20.5\n200\t41\n300\t59\n")
    page.get_by_label("Name of column 1").fill("d (mm)")
    page.get_by_label("Name of column 2").fill("V (kN)")
    page.get_by_label("Row 5, column 1").press_sequentially("400")
    page.keyboard.press("Tab")
    page.keyboard.type("83")
    press(page, "Use these tests")
    expect(page.locator(".summary")).to_contain_text("4 rows")
    expect(page.get_by_label("Unit of V")).to_have_value("kN")
    paste(page, "\t".join(["1"] * 30_000))
    expect(page.locator(".error")).to_contain_text("1,000")
    expect(page.locator(".summary")).to_contain_text("4 rows")


def test_runouts_and_a_filter_from_lists(page, beams, write):
    table = write(beams.assign(end=['it\'s "held"', *["shear"] * 9] * 6))
    drop(page, table)
    page.get_by_label("Run-outs: column").select_option("end")
    page.get_by_label("Run-outs: comparison").select_option("is not")
    page.get_by_label("Run-outs: value").select_option("shear (54 rows)")
    go(page, "equation")
    page.locator("#equation").fill(EQUATION)
    go(page, "fit")
    page.get_by_label("Use only rows where").fill("lab == 'L1' or d > 300")
    press(page, "Choose from lists")
    page.get_by_label("Filter: column").select_option("fc")
    page.get_by_label("Filter: value").fill("1,500")
    expect(page.get_by_role("button", name="Add to the filter")).to_be_disabled()
    page.get_by_label("Filter: value").fill("30,5")
    press(page, "Add to the filter")
    where = "(lab == 'L1' or d > 300) and fc >= 30.5"
    expect_figures(page, by_command("fit", table, EQUATION, "--runout", "end != 'shear'", "--where", where))


def test_the_browser_holds_the_guards(browser, address):
    page = browser.new_page()
    assert page.goto(address.rsplit("/", 2)[0]).status == 403
    page.goto(address)
    page.evaluate("document.head.append(Object.assign(document.createElement('script'), {text: 'window.ran = 1'}))")
    assert page.evaluate("window.ran") is None
    # To a browser, the same server under its other name is another site.
    other = address.replace("127.0.0.1", "localhost")
    assert page.evaluate("url => fetch(url, {mode: 'no-cors'}).then(() => 'sent', () => 'blocked')", other) == "blocked"
    assert page.request.post(f"{address}files?name=a.csv", headers={"Origin": other.rsplit("/", 2)[0]}).status == 403
    page.close()
