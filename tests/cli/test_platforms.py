"""What Windows and Excel need, tried on any system."""

import errno
import io
import os
import subprocess
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from types import SimpleNamespace

import openpyxl
import pytest
from support import EXAMPLE, run

from regression import progress
from strengthfit import calc, refit, template
from strengthfit.cli import main
from strengthfit.shell import quote_command

CALC = ["calc", "studs.static", "d=19", "h=100", "fc=30"]


class ClosedPipe(io.StringIO):
    """As on Windows, where the error is EINVAL."""

    def flush(self):
        raise OSError(errno.EINVAL, "Invalid argument")


def test_redirected_output_is_utf_8_whatever_the_code_page(write, monkeypatch):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), encoding="cp1252", write_through=True))
    main(["inspect", str(write("σ,試験体\n1,2\n3,4\n"))])
    main(["inspect", "試験.csv"])
    assert "試験体" in sys.stdout.buffer.getvalue().decode()
    assert "試験.csv" in sys.stderr.buffer.getvalue().decode()


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_output_redirected_to_a_full_disk_says_so(capsys):
    # Closing the file would fail too, as Python's exit would, if the unwritten output were still bound for the disk.
    with open("/dev/full", "w") as full, redirect_stdout(full):
        assert main(CALC) == 2
    assert "the disk is full" in capsys.readouterr().err


@pytest.mark.parametrize("words", [CALC, [*CALC, "--json"], ["fit", "--help"], [], ["template", "pbl", "new.csv"]])
def test_a_closed_pipe_on_windows_ends_quietly(words, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with redirect_stdout(ClosedPipe()):
        assert main(words) == 0
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("words", [CALC, ["fit", "--help"]])
def test_a_real_closed_pipe_ends_quietly(words):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "wb") as pipe:
        ended = subprocess.run([sys.executable, "-m", "strengthfit", *words], stdout=pipe, stderr=subprocess.PIPE)
    assert (ended.returncode, ended.stderr) == (0, b"")


def test_a_refusal_keeps_its_exit_code_though_nobody_reads_it():
    with redirect_stderr(ClosedPipe()):
        assert main(["inspect", "absent.csv"]) == 2


def test_work_goes_on_though_nobody_reads_its_progress(monkeypatch, capsys):
    def slow_calc(*arguments):
        for now in (0, 10):
            monkeypatch.setattr("strengthfit.cli.running.time", SimpleNamespace(monotonic=lambda now=now: now))
            progress.listener.get()("Calculating", 1, 2)
        return calc(*arguments)

    monkeypatch.setattr("strengthfit.calc", slow_calc)
    stderr = ClosedPipe()
    with redirect_stderr(stderr):
        main(CALC)
    assert "50 %" in stderr.getvalue()
    assert "kN" in capsys.readouterr().out


def test_an_invalid_argument_elsewhere_is_no_closed_pipe(monkeypatch):
    monkeypatch.setattr("strengthfit.calc", lambda *_: ClosedPipe().flush())
    with pytest.raises(OSError, match="Invalid argument"):
        main(CALC)


@pytest.mark.parametrize(
    ("words", "name"),
    [
        ([*CALC, "--out", "out"], "out/report.xlsx"),
        (["template", "pbl", "new.xlsx"], "new.xlsx"),
        (["predict", "pbl", EXAMPLE, "--to", "new.csv"], "new.csv"),
    ],
)
def test_a_file_that_is_open_in_excel_is_named(words, name, tmp_path, monkeypatch, quick_reports):
    monkeypatch.chdir(tmp_path)
    locked, replace = Path(name), os.replace
    locked.parent.mkdir(exist_ok=True)
    locked.write_bytes(b"mine")

    def as_on_windows(source, target):
        if locked in (source, target):
            raise PermissionError(errno.EACCES, "Used by another process", str(source), None, str(target))
        replace(source, target)

    monkeypatch.setattr(os, "replace", as_on_windows)
    refused = run(*words, "--force")
    assert refused.code == 2
    assert f"{locked} is open in another program" in refused.err
    assert locked.read_bytes() == b"mine"


@pytest.mark.parametrize(
    ("word", "quoted"),
    [
        (r"C:\tests\梁.xlsx", r"C:\tests\梁.xlsx"),
        ("V=k*b^p", '"V=k*b^p"'),
        ("fc>30", '"fc>30"'),
        ("R&D.csv", '"R&D.csv"'),
        ("lab == 'A'", "\"lab == 'A'\""),
        ('lab == "A>B"', '"lab == ""A>B"""'),
        ("my tests\\", '"my tests\\\\"'),
        ("rho_% > 1", '"rho_% > 1"'),
        ("%PATH% > 1", '^%"PATH"^%" > 1"'),
        ("", '""'),
    ],
)
def test_quoting_for_cmd(monkeypatch, word, quoted):
    monkeypatch.setattr(sys, "platform", "win32")
    assert quote_command(["strengthfit", word]) == f"strengthfit {quoted}"


@pytest.mark.parametrize(("platform", "quote"), [("win32", '"'), ("linux", "'")])
def test_printed_commands_suit_the_shell(tmp_path, monkeypatch, platform, quote):
    monkeypatch.setattr("strengthfit.shell.sys", type("System", (), {"platform": platform}))
    monkeypatch.chdir(tmp_path)
    assert f"--add {quote}new tests.csv{quote}" in run("template", "pbl", "new tests.csv").out
    run("calc", "studs.static", "d=19", "h=100", "fc=30", "--out", "my report")
    assert f"--out {quote}my report{quote}" in (tmp_path / "my report/report.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "choices", [[f"laboratory number {number}" for number in range(30)], ["Kim, Lee", "=B"], ["𠮷" * 70, "𠮷" * 71]]
)
def test_a_template_keeps_within_excels_limits_and_offers_every_choice(write, tmp_path, choices):
    write(f'lab,V\n"{choices[0]}",1\n"{choices[0]}",2\n"{choices[0]}",3\n')
    study = write(
        f'format = 1\n[[tables]]\npath = "table.csv"\n[[stages]]\nequation = "V = k"\n[columns]\nV = {{}}\n'
        f'lab = {{ kind = "text", choices = {choices}, meaning = "{"𠮷" * 200}" }}\n',
        "study.toml",
    )
    book = openpyxl.load_workbook(template(study, tmp_path / "new.xlsx"))
    validation = book["Tests"].data_validations.dataValidation[1]
    for text in (validation.formula1, validation.error, validation.prompt):
        assert len(text.encode("utf-16-le")) <= 2 * 255
    sheet, cells = validation.formula1.split("!")
    assert [(cell.value, cell.data_type) for cell in book[sheet][cells][0]] == [(choice, "s") for choice in choices]
    book["Tests"].append([4, choices[1]])
    book.save(tmp_path / "new.xlsx")
    assert refit(study, tmp_path / "new.xlsx").after.ratio.n == 4
