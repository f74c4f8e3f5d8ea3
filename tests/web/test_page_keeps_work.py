"""The page loses no work: undo, reloading, closing, slow answers and downloads, in Chromium."""

import re
import shutil
import zipfile

import pytest
from driving import (
    EQUATION,
    PICTURE,
    accept,
    asks_before_closing,
    by_command,
    downloaded,
    drop,
    expect_figures,
    fitted,
    go,
    press,
    unfold,
)
from playwright.sync_api import expect
from support import simulated_beams

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")]


def test_other_names_put_a_specimen_back_and_that_can_be_undone(page, beams, write):
    fitted(page, write(beams))
    page.locator("svg[tabindex]").press("Home")
    page.keyboard.press("Enter")
    page.get_by_label("Reason").fill("cracked in transport")
    page.keyboard.press("Enter")
    go(page, "tests")
    page.get_by_label("Specimen names").select_option("lab")
    expect(page.locator("#notice")).to_contain_text("1 specimen")
    page.get_by_role("button", name="Undo").click()
    go(page, "fit")
    expect(page.locator(".left-out")).to_contain_text("cracked in transport")
    expect(page.locator(".figures strong").last).to_have_text("59")


def test_an_error_stands_by_its_field_and_a_reload_keeps_the_work(page, beams, write):
    fitted(page, write(beams))
    page.get_by_label("Use only rows where").fill("depth > 300")
    for view in ("fit", "plot", "warnings"):
        expect(page.locator(f"[data-view={view}]")).to_have_attribute("inert", "")
    expect(page.locator("[data-field=where] .error")).to_contain_text("no column depth")
    page.reload()
    expect(page.get_by_label("Use only rows where")).to_have_value("depth > 300")
    go(page, "design")
    page.get_by_role("button", name="Go to “Use only rows where”").click()
    expect(page.get_by_label("Use only rows where")).to_be_focused()
    page.get_by_label("Use only rows where").fill("d > 300")
    page.locator("#equation").fill("V = k * (b")
    expect(page.locator("[data-field=equation] .error")).to_be_visible()
    page.locator("#equation").fill(EQUATION)
    page.reload()
    expect_figures(page, by_command("fit", write(beams), EQUATION, "--where", "d > 300"))
    drop(page, write(b"PK\x03\x04 broken", "broken.zip"))
    expect(page.locator(".error")).to_contain_text("broken.zip is damaged")
    expect(page.locator("#equation")).to_have_value(EQUATION)


def test_a_long_job_shows_its_progress_and_can_be_cancelled(page, write):
    table = write(simulated_beams(3000))
    fitted(page, table, "V = k * b * d^q * fc^p + c")
    unfold(page, "Options of the fit")
    page.get_by_label("Bootstrap").fill("1000000")
    expect(page.locator("#progress")).to_contain_text(re.compile(r"Bootstrap: \d+ %"))
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator(".cancelled")).to_be_visible()
    expect(page.locator("#progress")).to_be_hidden()
    page.get_by_label("Bootstrap").fill("")
    expect_figures(page, by_command("fit", table, "V = k * b * d^q * fc^p + c"))
    expect(page.locator(".cancelled")).to_have_count(0)


def test_a_slow_answer_never_replaces_a_newer_one(page, beams, write):
    fitted(page, write(beams))
    held = []

    def hold_the_older(route):
        if "V = k * b" in (sent := route.request.post_data) and "d^q" not in sent:
            answer = route.fetch()
            while "progress" in answer.json():
                answer = page.request.get(route.request.url)
            held.append((route, answer))
        else:
            route.continue_()

    page.route(re.compile("view=fit"), hold_the_older)
    page.locator("#equation").fill("V = k * b")
    while not held:
        page.wait_for_timeout(50)
    page.locator("#equation").fill("V = k * d")
    newer = by_command("fit", write(beams), "V = k * d")
    expect_figures(page, newer)
    route, answer = held[0]
    assert "result" in answer.json()
    with page.expect_request_finished(lambda request: request == route.request):
        route.fulfill(response=answer)
    page.wait_for_timeout(300)
    expect_figures(page, newer)


def test_undo_goes_back_through_every_change_and_a_bad_drop_makes_none(page, beams, write):
    fitted(page, write(beams))
    page.locator("#equation").fill("V = k * b")
    page.get_by_label("Use only rows where").press_sequentially("d > 300")
    for step in ("fit", "adding"):
        go(page, step)
        drop(page, write(PICTURE, "photo.png"))
        expect(page.locator(".error")).to_contain_text("photo.png")
        expect(page.locator("#source")).to_have_text(write(beams).name)
    page.reload()
    press(page, "Undo")
    expect(page.get_by_label("Use only rows where")).to_have_value("")
    expect(page.locator("#equation")).to_have_value("V = k * b")
    page.keyboard.press("Control+z")
    expect_figures(page, by_command("fit", write(beams), EQUATION))
    press(page, "Undo")
    press(page, "Undo")
    expect(page.locator(".welcome")).to_be_visible()
    press(page, "Redo")
    expect(page.locator(".summary")).to_contain_text("60 rows")


def test_closing_a_tab_asks_only_if_there_is_unsaved_work(page, beams, write):
    with page.expect_popup() as opened:  # a script may close a tab that it opened, as a user would
        page.evaluate("void open(location.href)")
    tab = opened.value
    drop(tab, write(beams))
    tab.locator(".summary").wait_for()
    assert not asks_before_closing(tab)
    tab.get_by_label("Group column").select_option("lab")
    go(tab, "equation")  # a browser asks only on a page that was clicked
    with tab.expect_event("dialog") as question:
        tab.evaluate("setTimeout(close)")
    assert question.value.type == "beforeunload"
    question.value.dismiss()
    expect(tab.locator("#source")).to_have_text(write(beams).name)


def test_the_downloads_and_all_that_the_whole_study_restores(page, beams, write, tmp_path):
    drop(page, write(beams))
    page.get_by_label("Unit of d").fill("mm")
    go(page, "equation")
    page.locator("#equation").fill(EQUATION)
    go(page, "fit")
    press(page, "Keep this form")
    page.get_by_label(f"Name of {EQUATION}").fill("Ours")
    page.locator("#equation").fill("V = k * b * d")
    press(page, "Keep this form")
    accept(page, "trend", "the code has no such term")
    assert downloaded(page, "Save the plot as PNG", tmp_path).read_bytes().startswith(b"\x89PNG")
    go(page, "design")
    page.get_by_label("d (mm)").fill("0,5 m")
    go(page, "download")
    expect(page.locator(".listing").first).to_be_hidden()
    unfold(page, "Meanings of symbols")
    page.get_by_label("Meaning of d").fill("effective depth")
    text = zipfile.ZipFile(downloaded(page, "Word report", tmp_path)).read("word/document.xml").decode()
    assert "the code has no such term" in text
    assert "effective depth" in text
    assert "xl/workbook.xml" in zipfile.ZipFile(downloaded(page, "Excel workbook", tmp_path)).namelist()
    assert asks_before_closing(page)
    archive = downloaded(page, "The whole study", tmp_path)
    assert not asks_before_closing(page)

    go(page, "tests")
    press(page, "Start again")
    drop(page, archive)
    expect(page.get_by_label("Unit of d")).to_have_value("mm")
    go(page, "fit")
    expect(page.get_by_label(f"Name of {EQUATION}")).to_have_value("Ours")
    expect(page.locator("[data-view=warnings] .accepted")).to_contain_text("the code has no such term")
    go(page, "design")
    expect(page.get_by_label("d (mm)")).to_have_value("0,5 m")
