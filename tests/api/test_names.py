"""An equation keeps one name: the one typed, or its letter in the order typed."""

import re

import pytest
from support import saved_study, texts_of

from strengthfit import InputError, compare, fit, refit, score
from strengthfit.api.naming import split_name

POOR = "V = b * d / 230"
GOOD = "V = 0.002 * b * d^0.8 * sqrt(fc)"


def names(result):
    return [equation["name"] for equation in result.to_dict()["equations"]]


@pytest.mark.parametrize(
    ("typed", "name", "equation"),
    [
        ("EC2: V = b", "EC2", "V = b"),
        ("EC2:V=b", "EC2", "V=b"),
        ("EC2: studs.en1994", "EC2", "studs.en1994"),
        ("EN 1992-1-1:2004 (6.47): V = b", "EN 1992-1-1:2004 (6.47)", "V = b"),
        ("土木学会：V = b", "土木学会", "V = b"),
        ("C: V = b", "C", "V = b"),
        ("`V: test` = b", None, "`V: test` = b"),
        ("V = k * `a:d`", None, "V = k * `a:d`"),
        ("Mine: `V: test` = `a:d`", "Mine", "`V: test` = `a:d`"),
        ("V := b", None, "V := b"),
        (r"C:\studies\study.toml", None, r"C:\studies\study.toml"),
        ("c:/studies/beams", None, "c:/studies/beams"),
        (r"Old: C:\studies\beams", "Old", r"C:\studies\beams"),
        ("A: /studies/beams", "A", "/studies/beams"),
    ],
)
def test_where_a_name_ends(typed, name, equation):
    assert split_name(typed) == (name, equation)


@pytest.mark.parametrize("command", [score, compare])
def test_letters_follow_the_order_typed_and_the_list_stays_ranked(command, beams):
    assert names(command(beams, POOR, GOOD)) == ["B", "A"]


def test_a_letter_that_is_typed_as_a_name_is_not_given_again(beams):
    assert names(score(beams, POOR, f"A: {GOOD}")) == ["A", "B"]


def test_one_equation_may_stand_under_two_names(beams):
    assert names(compare(beams, f"X: {POOR}", f"Y: {POOR}")) == ["X", "Y"]


@pytest.mark.parametrize(("typed", "problem"), [(f"X: {GOOD}", "Two equations are named X"), ("Y:", "has no equation")])
def test_a_name_means_one_equation(typed, problem, beams):
    with pytest.raises(InputError, match=problem):
        score(beams, f"X: {POOR}", typed)


def test_a_study_is_named_like_any_equation(beams, tmp_path):
    study = saved_study(fit(beams, "V = k * b * d^p * fc^q"), tmp_path)
    assert names(score(beams, POOR, f"Ours: {study}")) == ["Ours", "A"]


def test_the_saved_study_keeps_the_name(beams, tmp_path):
    study = saved_study(fit(beams, "Ours: V = k * b * d^p"), tmp_path)
    assert refit(study).after.name == "Ours"


def test_a_warning_names_its_equation(beams):
    assert texts_of(score(beams, f"Old: {POOR}", GOOD), "trend")[0].startswith("Equation Old: ")


@pytest.mark.parametrize("command", [score, compare])
def test_no_report_calls_an_equation_by_its_rank(command, beams):
    report = command(beams, f"Old: {POOR}", f"New: {GOOD}", by="d", design="en1990")._outline().for_report()
    texts = [repr(block) for section in report.sections for block in (section.title, *section.blocks)]
    assert set(re.findall(r"[Ee]quation (\d|Old|New)\b", " ".join(texts))) == {"Old", "New"}


def test_scored_equations_are_drawn_side_by_side_each_on_its_own_rows(beams):
    table = beams.assign(fc=beams.fc.mask(beams.index < 10))
    panels = score(table, f"Old: {POOR}", f"New: {GOOD}").figures["side-by-side"]._chart.panels
    assert {panel.title.split(":")[0]: len(panel.series[-1].x) for panel in panels} == {"New": 50, "Old": 60}
    assert panels[0].x_range == panels[1].x_range
