"""--out never destroys a file."""

import errno
import hashlib
import itertools
import os
import shutil
import stat
import sys
from types import SimpleNamespace

import pytest
from support import EXAMPLE, run, simulated_beams

import strengthfit
from strengthfit import InputError
from strengthfit.report.atomic import write_together

RECORD = ".strengthfit-files"
CALC = ("calc", "studs.static", "d=19", "h=100", "fc=30")
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs links and modes")


@pytest.fixture(autouse=True)
def sketched_figures(quick_reports, monkeypatch):
    """Quick, and different each time, as they are with another version of matplotlib."""
    serial = itertools.count()

    def sketch(chart, style):
        number = next(serial)
        return SimpleNamespace(
            png=b"png %d" % number, pdf=b"pdf %d" % number, svg=f'<svg id="{number}"><g class="specimens"></g></svg>\n'
        )

    monkeypatch.setattr("strengthfit.report.saving.draw", sketch)


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def fit(write, out):
    """Fits a table of that name into `out`. Another seed gives it other tests."""

    def fit(*options, name="tests.csv", seed=0):
        return run("fit", write(simulated_beams(12, seed), name), "V = k * b^p", "--out", out, *options)

    return fit


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def put(path, text="mine"):
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("a", encoding="utf-8") as file:
        file.write(text)
    return path.read_bytes()


def kept(folder):
    return {name: content for place in folder.glob("kept-*") for name, content in contents(place).items()}


def test_the_record_has_the_checksum_of_every_file(fit, out):
    fit()
    files = contents(out)
    lines = files.pop(RECORD).decode().splitlines()[1:]
    assert set(lines) == {f"{hashlib.sha256(content).hexdigest()}  {name}" for name, content in files.items()}


def test_our_own_files_are_replaced_without_a_word_and_no_others(fit, out):
    fit()
    for name in ("notes.txt", "data/mine.csv", "figures/mine.png"):
        put(out / name)
    result = fit(name="other.csv", seed=1)
    assert result.code == 0
    assert "kept" not in result.out
    assert not kept(out)
    assert sorted(os.listdir(out / "data")) == ["mine.csv", "other.csv"]
    run(*CALC, "--out", out)
    assert os.listdir(out / "figures") == ["mine.png"]
    assert (out / "notes.txt").exists()


def test_a_report_without_a_study_leaves_the_earlier_one(fit, out):
    fit()
    run(*CALC, "--out", out)
    assert run("refit", out).code == 0
    assert fit(seed=1).code == 0
    assert not kept(out)


@pytest.mark.parametrize("name", ["report.html", "report.tex", "study.toml", "data/tests.csv", "figures/scatter.png"])
def test_a_file_of_the_users_is_refused_and_with_force_copied(fit, out, name):
    put(out / name)
    result = fit()
    assert result.code == 2
    assert str(out / name) in result.err
    assert "--force" in result.err
    assert contents(out) == {name: b"mine"}
    result = fit("--force")
    assert result.code == 0
    assert (out / name).read_bytes() != b"mine"
    assert kept(out) == {name: b"mine"}
    assert str(next(out.glob("kept-*")) / name) in result.out


def test_an_earlier_report_is_no_licence_to_replace_other_files(fit, out):
    run(*CALC, "--out", out)
    put(out / "study.toml", "format = 1\nseed = 0\n")
    before = contents(out)
    assert "study.toml" in fit().err
    assert contents(out) == before


def test_figures_that_the_users_markdown_links_stay(out):
    put(out / "report.md", "![rig](figures/rig.png)")
    put(out / "figures/rig.png")
    result = strengthfit.calc("studs.static", d=19, h=100, fc=30)
    with pytest.raises(InputError, match="force=True"):
        result.save(out)
    with pytest.warns(UserWarning, match="A copy is kept in"):
        assert result.save(out, force=True) == out / "report.html"
    assert (out / "figures/rig.png").read_text() == "mine"


@pytest.mark.parametrize("name", ["report.xlsx", "data/tests.csv", "figures/scatter.svg"])
@pytest.mark.parametrize("table", ["tests.csv", "other.csv"])
def test_an_edited_file_is_copied_before_it_is_replaced_or_deleted(fit, out, name, table):
    fit()
    edited = put(out / name)
    result = fit("--json", name=table)
    assert result.json
    assert kept(out) == {name: edited}
    assert str(next(out.glob("kept-*")) / name) in result.err


def test_a_copy_never_replaces_an_earlier_copy(fit, out):
    fit()
    for text in ("first", "second"):
        put(out / "report.tex", text)
        fit()
    assert sorted(path.read_text()[-5:] for path in out.glob("kept-*/report.tex")) == ["econd", "first"]


def test_the_copy_of_an_edited_study_runs(fit, out):
    fit()
    put(out / "study.toml", "# my remark\n")
    fit(name="other.csv", seed=1)
    assert run("refit", next(out.glob("kept-*"))).code == 0


def test_an_original_that_lies_in_data_never_becomes_ours(fit, out):
    original = put(out / "data/tests.csv", simulated_beams(12).to_csv(index=False))
    assert run("fit", out / "data/tests.csv", "V = k * b", "--out", out).code == 0
    assert fit(name="other.csv").code == 0
    assert fit(seed=1).code == 2
    assert (out / "data/tests.csv").read_bytes() == original


def test_tests_typed_into_our_copy_stay_an_edit_after_a_rerun(fit, out):
    fit()
    edited = put(out / "data/tests.csv", "S9,L1,200,400,30,250\n")
    assert run("refit", out, "--out", out).code == 0
    fit()
    assert kept(out) == {"data/tests.csv": edited}


def test_force_changes_no_input(fit, out):
    fit()
    before = contents(out)
    result = run("score", out / "report.xlsx", "V = calc", "--out", out, "--force")
    assert "is an input" in result.err
    assert contents(out) == before


@pytest.mark.parametrize(("rows", "is_kept"), [(slice(0, 4), False), (slice(0, 6), False), (slice(1, 6), True)])
def test_a_grown_study_is_copied_if_the_new_one_lacks_its_tests(write, out, rows, is_kept):
    _, header, *tests = EXAMPLE.read_text().splitlines(keepends=True)
    grown = run("refit", "pbl", "--add", write("".join([header, *tests[:4]])), "--out", out, "--json").json
    result = run("refit", "pbl", "--add", write("".join([header, *tests[rows]])), "--out", out)
    assert bool(kept(out)) == ("added tests" in result.out) == is_kept
    if is_kept:
        again = run("refit", next(out.glob("kept-*")), "--json").json
        assert again["before"]["coefficients"] == grown["after"]["coefficients"]


def test_the_first_table_added_to_a_published_line_is_kept(write, fit, out):
    run("refit", "stud-fatigue", "--add", write("specimen,R,Qu,N\nX,30,120,1e6\nY,40,120,2e5\n"), "--out", out)
    fit()
    assert set(kept(out)) == {"study.toml", "data/table.csv"}


def test_a_folder_without_a_record_loses_nothing(fit, out):
    """As the first release left it."""
    fit()
    (out / RECORD).unlink()
    put(out / "report.md", "![rig](figures/rig.png)")
    for name in ("report.tex", "study.toml", "figures/scatter.png", "figures/rig.png", "data/mine.csv"):
        put(out / name, "# mine")
    before = contents(out)
    result = fit(name="other.csv", seed=1)
    assert result.code == 0
    assert str(next(out.glob("kept-*"))) in result.out
    assert (contents(out) | kept(out)).items() >= before.items()
    assert all((out / name).exists() for name in ("figures/rig.png", "data/mine.csv", "data/tests.csv"))
    assert "kept" not in fit(name="other.csv", seed=2).out


def test_a_report_without_a_record_is_known_by_its_page_alone(fit, out):
    fit()
    (out / RECORD).unlink()
    (out / "report.md").write_text("![rig](figures/rig.png)")
    put(out / "figures/rig.png")
    assert run(*CALC, "--out", out).code == 0
    assert os.listdir(out / "figures") == ["rig.png"]
    assert kept(out)["report.md"] == b"![rig](figures/rig.png)"


def test_a_report_without_a_record_is_no_licence_either(fit, out):
    run(*CALC, "--out", out)
    (out / RECORD).unlink()
    put(out / "data/tests.csv")
    assert fit().code == 2
    assert (out / "data/tests.csv").read_text() == "mine"


@pytest.mark.parametrize("damage", [b"", b"\xff\x00{", b"0123  report.ht"])
def test_a_damaged_record_counts_as_none(fit, out, damage):
    fit()
    (out / RECORD).write_bytes(damage)
    edited = put(out / "report.tex")
    assert fit().code == 0
    assert kept(out)["report.tex"] == edited


def test_a_record_reaches_only_a_reports_files(fit, out, tmp_path):
    fit()
    mine = [tmp_path / "thesis.txt", out / "thesis.txt"]
    checksum = hashlib.sha256(put(mine[0])).hexdigest()
    put(mine[1])
    for name in ("../thesis.txt", "data/../../thesis.txt", r"data/..\..\thesis.txt", mine[0], "thesis.txt", "data/.."):
        put(out / RECORD, f"{checksum}  {name}\n")
    assert fit().code == 0
    assert all(path.read_text() == "mine" for path in mine)


@posix
def test_a_link_is_the_users_and_its_target_is_never_changed(fit, out, tmp_path):
    fit()
    put(tmp_path / "paper.tex")
    (out / "report.tex").unlink()
    (out / "report.tex").symlink_to(tmp_path / "paper.tex")
    assert fit().code == 2
    assert fit("--force").code == 0
    assert (tmp_path / "paper.tex").read_text() == "mine"


@posix
def test_nothing_is_written_or_deleted_through_a_linked_folder(fit, out, tmp_path):
    fit()
    (out / "figures").rename(tmp_path / "paper")
    (out / "figures").symlink_to(tmp_path / "paper")
    before = contents(tmp_path / "paper")
    assert "is a link" in fit("--force").err
    assert run(*CALC, "--out", out).code == 0
    assert contents(tmp_path / "paper") == before


@posix
def test_the_folder_itself_may_be_a_link(fit, out, tmp_path):
    (tmp_path / "real").mkdir()
    out.symlink_to(tmp_path / "real")
    assert fit().code == fit(seed=1).code == 0
    assert not kept(out)


@pytest.mark.parametrize(("mine", "named"), [("figures", "is not a folder"), ("report.md/notes", "it is a folder")])
def test_force_replaces_no_folder_by_a_file_or_the_reverse(fit, out, mine, named):
    put(out / mine)
    assert named in fit("--force").err
    assert contents(out) == {mine: b"mine"}


def test_two_spellings_of_one_file(fit, out):
    fit(name="Tests.csv")
    if not (out / "data/tests.csv").exists():  # as a file system that ignores case would have it
        os.link(out / "data/Tests.csv", out / "data/tests.csv")
    assert fit(seed=1).code == 0
    assert not kept(out)
    assert run("refit", out).code == 0


def test_tracked_files_need_no_copies_in_a_clone_or_after_a_pull(tmp_path):
    def pull():
        shutil.copytree(
            origin / "figures", clone / "figures", dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.pdf")
        )
        for name in ("report.md", ".strengthfit-tracked"):
            shutil.copy(origin / name, clone)

    origin, clone = tmp_path / "origin", tmp_path / "clone"
    result = strengthfit.reproduce("cft")
    for _ in range(2):
        result.save(origin)
        pull()
        result.save(clone)
    assert not kept(clone)
    edited = put(clone / "report.md")
    with pytest.warns(UserWarning, match="edited report.md"):
        result.save(clone)
    assert kept(clone) == {"report.md": edited}


def test_a_pull_that_brings_the_tracked_record_to_a_folder_without_one(out):
    assert run("reproduce", "cft", "--out", out).code == 0
    (out / RECORD).unlink()
    edited = put(out / "report.tex")
    assert run("reproduce", "cft", "--out", out).code == 0
    assert kept(out)["report.tex"] == edited
    assert "report.md" not in kept(out)


@posix
def test_files_are_staged_with_ordinary_permissions(tmp_path, monkeypatch):
    modes, replace = set(), os.replace

    def watched(source, target):
        modes.update(stat.S_IMODE(path.stat().st_mode) for path in tmp_path.rglob("*"))
        replace(source, target)

    monkeypatch.setattr(os, "replace", watched)
    umask = os.umask(0o002)
    try:
        write_together(tmp_path, {"data/a": b"a"})
    finally:
        os.umask(umask)
    assert modes == {0o775, 0o664}


@pytest.mark.parametrize("step", range(6))
@pytest.mark.parametrize(("error", "when"), [(KeyboardInterrupt(), "after"), (PermissionError(13, "Open"), "before")])
def test_a_failure_at_any_step_leaves_the_folder_as_it_was(tmp_path, monkeypatch, step, error, when):
    write_together(tmp_path, {"a": b"old a", "gone": b"old"})
    calls, replace = itertools.count(), os.replace

    def failing(source, target):
        fails = next(calls) == step
        if not fails or when == "after":
            replace(source, target)
        if fails:
            raise error

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises((KeyboardInterrupt, InputError)):
        write_together(tmp_path, {"kept/a": tmp_path / "a", "gone": None, "a": b"new", "b": b"new", "data/c": b"new"})
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {"a": b"old a", "gone": b"old"}


def test_files_that_cannot_be_put_back_are_not_deleted(tmp_path, monkeypatch):
    write_together(tmp_path, {"a": b"old"})
    replace = os.replace

    def fails_on_a(source, target):
        if target == tmp_path / "a":
            raise OSError(errno.EIO, "The drive is gone")
        replace(source, target)

    monkeypatch.setattr(os, "replace", fails_on_a)
    with pytest.raises(InputError, match="missing are in"):
        write_together(tmp_path, {"a": b"new"})
    assert b"old" in contents(tmp_path).values()


@pytest.mark.parametrize("step", ["os.fsync", "strengthfit.report.saving.as_workbook"])
def test_a_full_disk_says_so_and_loses_nothing(fit, out, monkeypatch, step):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    fit()
    put(out / "report.tex")
    before = contents(out)
    monkeypatch.setattr(step, full)
    result = fit(seed=1)
    assert result.code == 2
    assert "the disk is full" in result.err
    assert contents(out) == before
