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


def part_of(paper: str, module: str = "") -> ModuleType:
    return import_module(f"capacity.{paper.replace('-', '_')}.{module}".rstrip("."))


def examine(paper: str, data: Path) -> Findings:
    if not (data / paper).is_dir():
        text = f"{data} has no folder {paper}, so that paper is checked on the bundled data."
        bundled = examine(paper, DATA)
        return replace(bundled, warnings=(informative("bundled-data", text), *bundled.warnings))
    findings = part_of(paper, "claims").examine(data / paper)
    checksums = {path: hashlib.sha256(path.read_bytes()).hexdigest() for path in sorted((data / paper).glob("*.csv"))}
    return replace(findings, claims=[replace(claim, paper=paper) for claim in findings.claims], checksums=checksums)


@cache
def formulas() -> dict[str, Formula]:
    return {formula.name: formula for paper in PAPERS for formula in part_of(paper, "equations").FORMULAS}


def own_tests(paper: str, coefficients: int) -> OwnTests:
    return OwnTests(coefficients, partial(_specimen_columns, paper))


def _specimen_columns(paper: str) -> Mapping[str, Floats]:
    table = read_table(DATA / paper / "specimens.csv")
    return {column.name: column.numbers.values for column in table.columns}


def studies() -> dict[str, Path]:
    return {path.stem: path for paper in PAPERS for path in sorted((DATA / paper).glob("*.toml"))}
