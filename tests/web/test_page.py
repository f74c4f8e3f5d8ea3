"""Whole jobs on the page, and what each step shows, in Chromium."""

import math
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
import zipfile

import pytest
from driving import (
    EQUATION,
    PATIENCE,
    RIBS,
    accept,
    by_command,
    drop,
    expect_figures,
    fitted,
    go,
    paste,
    press,
    settled,
    unfold,
)
from playwright.sync_api import expect
from serving import running
from support import EXAMPLE, ROOT, simulated_beams

from strengthfit.web.fields import FIELDS

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")]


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
