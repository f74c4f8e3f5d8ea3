"""The page in Chromium, as a user drives it."""

import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect
from serving import chromium, running
from support import EXAMPLE, ROOT, run, simulated_beams

from strengthfit.web.fields import FIELDS

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")]
PATIENCE = 90_000  # milliseconds, for a busy machine
EQUATION = "V = k * b * d^q * fc^p"
LIBRARY = """format = 1
[shear]
equation = "V = c * b * d"
coefficients = { c = 0.004 }
units = { V = "-", b = "-", d = "-" }
"""
AS_DRAGGED = """([name, bytes]) => {
  const data = new DataTransfer();
  data.items.add(new File([new Uint8Array(bytes)], name));
  return data;
}"""
PASTE = """text => {
  const clipboardData = new DataTransfer();
  clipboardData.setData("text/plain", text);
  document.activeElement.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
}"""
RIBS = (
    "R1\t1\t35\t70\t\t40,5\tyes\t72,4\r\n"
    "R2\t2\t35\t80\t70\t41,2\tyes\t139,5\r\n"
    "R3\t3\t35\t150\t70\t41,2\tyes\t228,1\r\n"
)
PICTURE = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256))
expect.set_options(timeout=PATIENCE)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    with running(tmp_path_factory.mktemp("uploads")) as (_, address):
        yield address


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser, address):
    """Every test also holds that the page asks no one else, raises nothing and keeps to its security policy."""
    page = browser.new_page(viewport={"width": 1366, "height": 768})
    page.set_default_timeout(PATIENCE)
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.goto(address)
    yield page
    page.close()
    assert not errors
    assert all(url.startswith(address) for url in requests)


def settled(page):
    expect(page.locator("[aria-busy], .outdated:not(:empty, .refused)")).to_have_count(0)
    assert page.evaluate("main.scrollWidth <= main.clientWidth && document.body.scrollHeight <= 768")


def go(page, step):
    page.locator(f"#steps [data-step={step}]").click()
    settled(page)


def drop(page, path):
    """As the browser reports a file that is dragged onto the page."""
    page.locator("#steps button").first.wait_for()
    transfer = page.evaluate_handle(AS_DRAGGED, [path.name, list(path.read_bytes())])
    page.dispatch_event("main", "drop", {"dataTransfer": transfer})


def fitted(page, path, equation=EQUATION):
    page.locator("input[type=file]").set_input_files(path)
    go(page, "equation")
    page.get_by_label("Equation", exact=True).fill(equation)
    go(page, "fit")


def expect_figures(page, record):
    """Of a fit, as the command line's JSON has them."""
    texts = [f"{record['ratio']['mean']:.3f}", f"{record['ratio']['cov']:.3f}", f"{record['rows']['used']:,}"]
    expect(page.locator("[data-view=fit]:not(.outdated) .figures strong")).to_have_text(texts)


def by_command(*words):
    return run(*words, "--json").json


def unfold(page, title):
    page.locator("summary", has_text=title).first.click()


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def paste(page, text):
    page.locator("#steps button").first.wait_for()
    page.evaluate(PASTE, text)


def downloaded(page, name, folder):
    with page.expect_download() as download:
        press(page, name)
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


def asks_before_closing(page):
    return page.evaluate("!dispatchEvent(new Event('beforeunload', {cancelable: true}))")


def accept(page, kind, reason):
    warning = page.locator(f".weighty[data-kind={kind}]").first
    warning.get_by_role("button", name="Accept with a reason").click()
    page.keyboard.type(f"{reason}\n")
    expect(page.locator(f".accepted[data-kind={kind}]").first).to_contain_text(reason)


def test_all_six_steps_on_the_deep_beams(page, datasets, write, tmp_path, monkeypatch):
    beams = datasets / "deep-beams.xlsx"
    drop(page, beams)
    expect(page.locator(".summary")).to_contain_text("840 rows")
    page.get_by_label("Unit of V", exact=True).fill("kN")
    page.get_by_label("Unit of d", exact=True).fill("mm")
    page.locator("#onward .primary").click()

    page.get_by_role("button", name=re.compile("^V ?kN$")).click()
    page.keyboard.type("k * b * d^q * fc")
    page.keyboard.press("Tab")
    page.keyboard.type("^p")
    equation = "V = k * b * d^q * fck^p"
    expect(page.locator("#equation")).to_have_value(equation)
    expect(page.locator("[data-view=typeset] mrow.coefficient")).to_have_text(["k", "q", "p"])
    expect(page.locator("[data-view=typeset] mrow.column")).to_have_text(["V", "b", "d", "fck"])
    page.locator("#onward .primary").click()

    page.get_by_role("button", name="Go to “Group column”").click()  # as the weightiest warning advises
    expect(page.get_by_label("Group column")).to_be_focused()
    page.get_by_label("Group column").select_option("Author")
    go(page, "fit")
    words = ["fit", beams, equation, "--group", "Author", "--unit", "V=kN,d=mm"]
    expect_figures(page, by_command(*words))
    expect(page.locator(".beside .plots .points circle")).to_have_count(840)
    page.locator(".beside .plots .points circle").nth(29).hover(force=True)
    expect(page.locator("#tip")).to_contain_text("S1 (row 31)")
    page.mouse.down()
    page.mouse.up()
    page.get_by_role("button", name="Leave it out").click()
    expect(page.locator("dialog")).to_be_visible()  # not without a reason
    page.get_by_label("Reason").fill("failed in its anchorage")
    page.get_by_role("button", name="Leave it out").click()
    words += ["--exclude", "S1=failed in its anchorage"]
    expect_figures(page, by_command(*words))
    page.get_by_label("Use only rows where").fill("a_d < 2.4")
    words += ["--where", "a_d < 2.4"]
    expect_figures(page, by_command(*words))

    go(page, "design")
    page.get_by_label("EN 1990").check()
    words += ["--design", "en1990"]
    design = by_command(*words, "--out", tmp_path / "study")["design"]["en1990"]
    factor = min(design["factor"], design["supported"]["factor"])
    expect(page.locator(".design-value")).to_contain_text(f"{factor:.3g}"[:-1])
    for name, value in (("b", "200"), ("d (mm)", "50 cm"), ("fck", "30")):
        page.get_by_label(name, exact=True).fill(value)
    case = by_command("calc", tmp_path / "study", "b=200", "d=500", "fck=30")
    expect(page.locator("[data-view=case] .figures strong")).to_contain_text(
        [f"{case[key]:.4g} kN" for key in ("value", "design")]
    )

    go(page, "adding")
    simulated = simulated_beams(10).assign(a_d=1.5).rename(columns={"lab": "Author", "d": "d (mm)", "fc": "strength"})
    new = write(simulated, "new.csv")
    drop(page, new)
    page.get_by_label("Column for fck").select_option("strength")
    page.get_by_label("Unit of V").fill("kN")
    refit = by_command("refit", tmp_path / "study", "--add", new, "--map", "fck=strength", "--unit", "V=kN")
    expect(page.locator("[data-view=verdict]:not(.outdated)")).to_contain_text(refit["explanation"])
    expect(page.locator(".beside .plots .highlight circle")).to_have_count(10)
    expect(page.get_by_role("heading", name="Before and after")).to_be_visible()

    go(page, "download")
    shutil.copy(beams, tmp_path)
    monkeypatch.chdir(tmp_path)
    commands = page.locator(".listing pre").first.text_content().splitlines()
    assert [by_command(*shlex.split(line)[1:]) for line in commands][-1]["after"]["ratio"] == refit["after"]["ratio"]
    with page.expect_download() as download:
        page.get_by_role("button", name="The whole study").click()
    download.value.save_as(archive := tmp_path / download.value.suggested_filename)
    assert "failed in its anchorage" in zipfile.ZipFile(archive).read("report.html").decode()

    go(page, "tests")
    page.get_by_role("button", name="Start again").click()
    page.locator("input[type=file]").set_input_files(archive)
    go(page, "fit")
    page.get_by_role("button", name="Go on with these tests").click()
    expect_figures(page, refit["after"])


def test_a_paper_by_keyboard_alone(page, tmp_path):
    def press_on(selector, key="Enter"):
        page.locator(selector).first.wait_for()
        for _ in range(150):
            if page.locator(selector).first.evaluate("element => element === document.activeElement"):
                return page.keyboard.press(key)
            page.keyboard.press("Tab")
        pytest.fail(f"Tab never reaches {selector}")

    press_on(".paper:has-text('perfobond')")
    press_on("#onward .primary")
    press_on("#onward .primary")
    expect_figures(page, by_command("refit", "pbl")["after"])
    press_on(".beside svg[tabindex]", "End")
    expect(page.locator("#tip")).to_contain_text("1-200 (row 10)")
    page.keyboard.press("Enter")
    page.keyboard.type("the rib yielded\n")
    expect_figures(page, by_command("refit", "pbl", "--exclude", "1-200=the rib yielded")["after"])
    expect(page.locator(".beside svg[tabindex]")).to_be_focused()
    press_on(".left-out button")
    expect_figures(page, by_command("refit", "pbl")["after"])
    press_on("#onward .primary")
    press_on("input[value=tolerance]", "Space")
    expect(page.locator(".design-value math").first).to_be_visible()
    press_on("#onward .primary")
    with page.expect_download() as template:
        press_on("button:has-text('empty table')")
    assert template.value.suggested_filename == "new-tests.xlsx"
    with page.expect_file_chooser() as chooser:
        press_on(".drop button")
    chooser.value.set_files(EXAMPLE)
    expect(page.locator(".verdict")).to_contain_text("consistent")
    press_on("#onward .primary")
    with page.expect_download() as download:
        press_on(".action .primary")
    assert "data/made-up-pbl-tests.csv" in zipfile.ZipFile(download.value.path()).namelist()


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


def test_advice_names_fields_and_not_flags(page, beams, write):
    fitted(page, write(beams))
    expect(page.locator(".conclusion")).to_contain_text("No design value was asked for (“Design method”)")
    go(page, "design")
    page.get_by_role("checkbox", name="EN 1990").check()
    expect(page.locator(".design-value")).to_contain_text("provisional")
    expect(page.locator(".warnings")).to_contain_text("is given (“CoV of inputs”)")
    expect(page.locator(".warnings")).not_to_contain_text("--")


def test_a_design_value_keeps_its_limits_once_every_warning_is_answered(page, beams, write):
    fitted(page, write(beams))
    go(page, "design")
    page.get_by_role("checkbox", name="EN 1990").check()
    expect(page.locator(".design-value")).to_contain_text("provisional")
    while page.locator(".weighty[data-kind]").count():
        accept(page, page.locator(".weighty[data-kind]").first.get_attribute("data-kind"), "checked")
    expect(page.locator(".design-value")).not_to_contain_text("provisional")
    expect(page.locator(".design-value")).to_contain_text("not the scatter of the inputs")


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


def test_every_option_has_a_control(page, beams, write):
    def controls():
        page.wait_for_timeout(300)  # some panels ask only once another has answered
        settled(page)
        return set(page.locator("[data-field]").evaluate_all("all => all.map(each => each.dataset.field)"))

    fitted(page, write(beams), "V = k * b * d")  # which draws a warning to accept
    found = set()
    for step in ("tests", "equation", "fit", "design", "download", "adding"):
        go(page, step)
        found |= controls()
    drop(page, write(simulated_beams(5, seed=1), "new.csv"))
    page.locator(".verdict").wait_for()
    assert found | controls() == {*FIELDS, "equation"}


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


def test_a_paper_opens_on_its_claims_and_takes_three_pasted_ribs(page, write):
    page.locator(".paper", has_text="perfobond").click()
    expect(page.locator("[data-view=paper] table").first).to_contain_text("0.093")  # as the paper prints it
    expect(page.locator(".gallery figure").first).to_be_visible()
    go(page, "adding")
    paste(page, RIBS)
    expect(page.get_by_label("Name of column 8")).to_have_value("P (kN)")
    go(page, "download")
    expect(page.locator(".pending")).to_contain_text("counts only after “Use these tests”")
    go(page, "adding")
    press(page, "Use these tests")
    ribs = write("specimen,n,d,h,pitch,fc,confined,P\n" + RIBS.replace(",", ".").replace("\t", ","), "ribs.csv")
    refit = by_command("refit", "pbl", "--add", ribs)
    expect(page.locator("[data-view=verdict]")).to_contain_text(refit["explanation"])
    press(page, "Go on with these tests")
    expect_figures(page, refit["after"])
    go(page, "adding")
    paste(page, "P (kN)\tn\td (cm)\th\tpitch\tfc\tconfined\n80\t1\t3.5\t100\t\t41\tyes")
    press(page, "Use these tests")
    press(page, "Go on with these tests")
    expect(page.locator("[data-view=fit] .figures strong").last).to_have_text("16")


def test_the_laminates_with_runouts_give_a_stress_at_two_million_cycles(page, datasets):
    drop(page, datasets / "laminate-fatigue.csv")
    press(page, "Treat them as run-outs")
    expect(page.get_by_label("Run-outs: value").locator(":checked")).to_have_text("Censored (10 rows)")
    go(page, "equation")
    page.locator("#equation").fill("{Thousands of Cycles} = k * Stress^p")
    go(page, "design")
    page.get_by_label("Find").select_option("Stress")
    page.get_by_label("Thousands of Cycles", exact=True).fill("2000")
    stress = math.exp((99.3584 - math.log(2000)) / 16.0508)  # the fit on which scipy and lifelines agree
    expect(page.locator("[data-view=case] .figures strong")).to_have_text([f"{stress:.1f} MPa"])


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


def test_the_design_step_shows_the_equation_the_factors_and_the_lines(page, beams, write):
    fitted(page, write(beams))
    go(page, "design")
    page.get_by_label("EN 1990").check()
    unfold(page, "Options of the method")
    page.get_by_label("CoV of inputs: name").fill("fc")
    page.get_by_label("CoV of inputs: value").fill("15%")
    design = by_command("fit", write(beams), EQUATION, "--design", "en1990", "--cov", "fc=0.15")["design"]["en1990"]
    expect(page.locator(".design-value")).to_contain_text(f"{design['supported']['factor']:.4f}"[:-2])
    expect(page.locator(".design-value math").first).to_be_visible()
    expect(page.locator(".design-value tbody tr").last.locator("td").nth(2)).to_be_in_viewport()
    expect(page.locator(".design-value table")).to_contain_text("γM")
    expect(page.locator("[data-view=design] .legend").first).to_contain_text("characteristic")
    for step in ("design", "fit", "equation", "tests"):
        go(page, step)
        page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
        page.wait_for_timeout(200)
        expect(page.locator("main")).not_to_contain_text(re.compile(r"--[a-z]"))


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


def test_the_wheel_carries_the_page(browser, tmp_path):
    build = ["-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run([sys.executable, *build], check=True, capture_output=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    (tmp_path / "empty").mkdir()
    # -S leaves out the checkout's editable install, so nothing can come from there.
    path = {"PYTHONPATH": os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])}
    with running(tmp_path / "uploads", "-S", cwd=tmp_path / "empty", env=os.environ | path) as (_, address):
        page = browser.new_page()
        page.goto(address)
        page.locator(".paper", has_text="perfobond").click(timeout=PATIENCE)
        page.locator("#steps [data-step=fit]").click()
        expect_figures(page, by_command("refit", "pbl")["after"])
        page.close()
