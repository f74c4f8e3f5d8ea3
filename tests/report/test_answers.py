"""An engineer answers a warning on the record, and the answer holds only for those tests and that equation."""

import shutil
import zipfile

import pytest
from support import kinds, run, saved_study, simulated_beams

from strengthfit import InputError, calc, compare, fit, predict, refit, score, suggest

EQUATION = "V = k * b^p * d^q * fc^r"
BEAMS = simulated_beams(36).round(2).drop(columns="lab")
REASON = "Covered by the <material> factors, with gamma = 1.5"
ANSWER = {"no-input-cov": REASON}


def answers(result):
    return {warning.kind: warning.accepted for warning in result.warning_details if warning.accepted}


@pytest.fixture(scope="module")
def answered():
    return fit(BEAMS, EQUATION, design="en1990", accept=ANSWER)


@pytest.fixture
def study(answered, tmp_path):
    return saved_study(answered, tmp_path)


def test_an_answer_ends_the_provisional_state_and_changes_no_number(answered):
    unanswered = fit(BEAMS, EQUATION, design="en1990")
    assert "provisional" in unanswered.to_text()
    assert "[no-input-cov]" in unanswered.to_text()
    assert "provisional" not in answered.to_text()
    before, after = unanswered.to_dict(), answered.to_dict()
    assert {warning["accepted"] for warning in before.pop("warning_details")} == {None}
    assert {warning["accepted"] for warning in after.pop("warning_details")} == {None, REASON}
    assert before == after


def test_every_format_shows_the_answer(answered, tmp_path):
    answered.save(tmp_path)
    texts = [answered.to_text(), *((tmp_path / f"report.{end}").read_text("utf-8") for end in ("html", "md", "tex"))]
    for end in ("docx", "xlsx"):
        with zipfile.ZipFile(tmp_path / f"report.{end}") as archive:
            texts.append("".join(archive.read(name).decode() for name in archive.namelist() if name.endswith(".xml")))
    for text in texts:
        assert "factors, with gamma = 1.5" in text
        assert "<material>" not in text or text is texts[0]


def test_a_report_names_the_open_kinds_only_where_the_run_is_repeated(tmp_path):
    fit(BEAMS, EQUATION, design="en1990", out=tmp_path)
    report, _, repeating = (tmp_path / "report.md").read_text("utf-8").rpartition("To repeat this")
    assert "no-input-cov" in repeating
    assert "no-input-cov" not in report


def test_the_flag_takes_a_reason_with_commas_and_equals_signs(write):
    printed = run("fit", write(BEAMS), EQUATION, "--design", "en1990", "--accept", f"no-input-cov={REASON}").out
    assert f"Answer: {REASON}" in printed


def test_a_kind_that_is_absent_is_refused_with_those_that_are_present():
    with pytest.raises(InputError, match=r"no such warning.*no-input-cov"):
        fit(BEAMS, EQUATION, design="en1990", accept={"outliers": "checked"})


def test_a_warning_that_no_value_exists_cannot_be_answered():
    with pytest.raises(InputError, match="no usable value"):
        fit(BEAMS, "1 / V = k * b^p * d^q", design="en1990", accept={"left-side-falls": "checked"})


def test_nor_can_a_study_file_answer_it(tmp_path):
    result = fit(BEAMS, "1 / V = k * b^p * d^q", design="en1990", accept=ANSWER)
    path = saved_study(result, tmp_path) / "study.toml"
    path.write_text(path.read_text() + 'left-side-falls = "checked"\n')
    assert answers(refit(path)) == ANSWER


def test_answers_survive_a_move_and_further_design_methods(study, tmp_path_factory):
    moved = shutil.copytree(study, tmp_path_factory.mktemp("elsewhere") / "copy")
    assert answers(refit(moved, design="tolerance", title="Beams")) == ANSWER


@pytest.mark.parametrize(
    ("file", "old", "new"),
    [
        ("study.toml", "b^p", "b"),
        ("study.toml", "[[stages]]", '[[stages]]\nwhere = "d > 300"'),
        ("study.toml", "[[stages]]", "[[stages]]\nfix = { p = 1 }"),
        ("study.toml", "accepted_for", "source"),
        ("data/*", str(BEAMS.V[3]), str(BEAMS.V[3] + 1)),
    ],
)
def test_answers_lapse_when_the_tests_or_the_equation_change(study, file, old, new):
    (path,) = study.glob(file)
    path.write_text(path.read_text().replace(old, new))
    result = refit(study)
    assert not answers(result)
    assert "answers-lapsed" in kinds(result)
    assert "have lapsed" in result.to_text()


def test_a_shift_to_the_unsafe_side_is_answered_with_the_new_tests(study, tmp_path_factory):
    new = BEAMS[:8].assign(V=BEAMS.V[:8] * 0.8, specimen=[f"N{row}" for row in range(8)])
    shifted = refit(study, add=new)
    assert answers(shifted.before) == ANSWER
    assert not answers(shifted)
    given = {warning.kind: "Looked into." for warning in shifted.warning_details if warning.is_serious}
    assert (
        "provisional"
        in refit(study, add=new, accept={kind: "No." for kind in given if kind != "unsafe-shift"}).to_text()
    )
    settled = refit(study, add=new, accept=given)
    assert "provisional" not in settled.to_text()
    assert "answers-lapsed" not in kinds(settled)
    assert answers(refit(saved_study(settled, tmp_path_factory.mktemp("grown")))) == answers(settled.after) != {}


def test_new_cases_do_not_reopen_an_answered_warning(study):
    for result in (calc(study, dict(BEAMS[["b", "d", "fc"]].median())), predict(study, BEAMS[:3])):
        assert not [warning for warning in result.warning_details if warning.is_serious]
        assert answers(result) == {"study-warning": REASON}


@pytest.mark.parametrize(
    ("command", "equations"),
    [(score, ["V = b * d / 900", "V = b * d * fc^0.3 / 900", "V = b * d^0.8"]), (compare, [EQUATION, "V = k * b * d"])],
)
def test_several_equations_share_an_answer_and_their_study_keeps_it(command, equations, tmp_path):
    result = command(BEAMS, equations, design="en1990", accept=ANSWER)
    assert answers(result) == ANSWER
    assert answers(refit(saved_study(result, tmp_path))) == ANSWER


def test_a_search_takes_answers(tmp_path):
    doubled = BEAMS.iloc[[0, *range(20)]]
    result = suggest(doubled, "V", "b,d", accept={"repeated-rows": "Two tests."})
    assert answers(result) == {"repeated-rows": "Two tests."}
    assert answers(refit(saved_study(result, tmp_path))) == answers(result)


def test_the_symbols_include_the_left_sides_with_their_meanings():
    result = fit(BEAMS, "v = k * fc^p", let={"v": "V / (b * d)"}, meaning={"d": "effective depth"})
    symbols = next(table for table in result._report.tables if table.caption == "Symbols")
    assert [row[0] for row in symbols.texts] == ["v", "V", "b", "d", "fc", "k", "p"]
    assert symbols.texts[3][1] == "effective depth"


def test_a_meaning_for_no_symbol_is_refused():
    with pytest.raises(InputError, match="Did you mean fc"):
        fit(BEAMS, EQUATION, meaning={"fck": "strength"})
