"""The built-in papers. Internal; use `strengthfit`.

A paper is a folder in data/ and a subpackage here, with `SUBJECT`, `TITLE`, `CITATION`, `equations.FORMULAS`,
`claims.examine` and `figures.REDRAWN`.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from types import ModuleType

from capacity.findings import Findings
from regression.arrays import Floats
from regression.equations.formula import Formula, OwnTests
from regression.notices import informative
from regression.tables.reader import read_table

PAPERS = ("pbl", "studs", "cft", "headed-bars", "band-plate")

_HERE = Path(__file__).resolve().parent
DATA = _HERE / "data" if (_HERE / "data").is_dir() else _HERE.parent / "data"  # in a wheel, or in a checkout


def import_paper(paper: str, module: str = "") -> ModuleType:
    """Import a paper's subpackage, or one `module` of it."""
    return import_module(f"capacity.{paper.replace('-', '_')}.{module}".rstrip("."))


def examine(paper: str, data: Path) -> Findings:
    """Check a paper's claims on its folder in `data`, or on the bundled one, with a warning, if `data` has none."""
    folder = data / paper
    if not folder.is_dir():
        text = f"{data} has no folder {paper}, so that paper is checked on the bundled data."
        bundled = examine(paper, DATA)
        return replace(bundled, warnings=(informative("bundled-data", text), *bundled.warnings))
    findings = import_paper(paper, "claims").examine(folder)
    claims = [replace(claim, paper=paper) for claim in findings.claims]
    checksums = {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in sorted(folder.glob("*.csv"))}
    return replace(findings, claims=claims, checksums=checksums)


@cache
def collect_formulas() -> dict[str, Formula]:
    """Collect the published equations of all papers, by name."""
    by_name = {}
    for paper in PAPERS:
        for formula in import_paper(paper, "equations").FORMULAS:
            by_name[formula.name] = formula
    return by_name


def refer_to_own_tests(paper: str, coefficients: int) -> OwnTests:
    """Record that so many of a formula's coefficients were fitted to the paper's own specimens."""
    return OwnTests(coefficients, partial(_read_specimen_columns, paper))


def _read_specimen_columns(paper: str) -> Mapping[str, Floats]:
    table = read_table(DATA / paper / "specimens.csv")
    return {column.name: column.numbers.values for column in table.columns}


def find_studies() -> dict[str, Path]:
    """Find the bundled study files, by name."""
    by_name = {}
    for paper in PAPERS:
        for path in sorted((DATA / paper).glob("*.toml")):
            by_name[path.stem] = path
    return by_name
