"""The package as it reaches a user: its wheel, its start-up, its notebooks and its manual."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from support import EXAMPLE, ROOT, run

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def python(*words, **options):
    return subprocess.run([sys.executable, *map(str, words)], check=True, capture_output=True, text=True, **options)


def test_help_imports_nothing_numerical():
    imported = python("-X", "importtime", "-m", "strengthfit", "fit", "--help").stderr
    assert "argparse" in imported
    assert not re.search(r"\| +(numpy|scipy|pandas|statsmodels|matplotlib|sklearn)\b", imported)


@pytest.mark.slow
def test_the_wheel_runs_from_an_empty_folder(tmp_path):
    python("-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT)
    python("-m", "pip", "install", "--no-deps", "--no-index", "--target", tmp_path / "site", *tmp_path.glob("*.whl"))
    (tmp_path / "empty").mkdir()
    # -S leaves out the checkout's editable install, so nothing can come from there.
    place = {
        "cwd": tmp_path / "empty",
        "env": os.environ | {"PYTHONPATH": os.pathsep.join([str(tmp_path / "site"), sysconfig.get_path("purelib")])},
    }
    assert python("-S", "-c", "import capacity; print(capacity.DATA)", **place).stdout.startswith(
        str(tmp_path.resolve())
    )
    claims = json.loads(python("-S", "-m", "strengthfit", "reproduce", "--json", **place).stdout)["claims"]
    assert len({claim["paper"] for claim in claims}) == 5
    python("-S", "-m", "strengthfit", "refit", "pbl", "--add", EXAMPLE, "--out", "out", **place)
    report = (tmp_path / "empty/out/report.html").read_text(encoding="utf-8")
    assert set(re.findall(r"Verdict: (\w+)", report)) == {"consistent"}
    assert not (tmp_path / "site/data").exists()
    assert (tmp_path / "site/strengthfit/py.typed").exists()


@pytest.mark.slow
@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_notebooks_have_outputs_and_run(path, monkeypatch):
    notebook = nbformat.read(path, 4)
    assert any("text/html" in output.get("data", {}) for cell in notebook.cells for output in cell.get("outputs", []))
    monkeypatch.setenv("PATH", os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]))
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": path.parent}}).execute()


def list_anchors(page):
    """List the anchors that GitHub makes of a page's headings."""
    headings = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


def is_broken(folder, link):
    path, _, anchor = link.partition("#")
    target = folder / path
    return not target.exists() or (anchor and anchor not in list_anchors(target))


@pytest.mark.parametrize(
    "page",
    [*PAGES, *sorted(ROOT.glob("data/*/README.md")), *sorted(ROOT.glob("notebooks/*.ipynb"))],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_links_lead_to_a_file_and_a_heading(page):
    if page.suffix == ".ipynb":
        text = "\n".join(cell.source for cell in nbformat.read(page, 4).cells if cell.cell_type == "markdown")
    else:
        text = page.read_text(encoding="utf-8")
    links = re.findall(r"""(?:\]\(|src=")(?!http)([^)"]+)""", text)
    links = [page.name + link if link.startswith("#") else link for link in links]
    assert [link for link in links if is_broken(page.parent, link)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_examples(page, tmp_path, monkeypatch, quick_reports):
    text = page.read_text(encoding="utf-8")
    for folder in ("examples", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    monkeypatch.chdir(tmp_path)
    printed, names = "", {}
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.M | re.S):
        if language == "python":
            exec(block, names)
        elif language == "toml":
            Path("study.toml").write_text(block, encoding="utf-8")
        elif language == "text":  # an excerpt of what the command before it printed
            assert [line for line in block.splitlines() if " ".join(line.split()) not in printed] == []
        for line in re.findall(r"^strengthfit .*", block.replace("\\\n", ""), re.M) if language == "sh" else []:
            result = run(*shlex.split(line, comments=True)[1:])
            assert result.code == 0, result.err
            printed = " ".join(result.out.split())
