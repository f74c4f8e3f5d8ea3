"""The reports of `reproduce`, `list` and `calc`."""

import hashlib
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import capacity
from capacity.findings import Claim, Findings
from regression.analysis.calculation import Calculation
from regression.equations.formula import Formula
from regression.equations.notation import as_text
from regression.equations.tree import Equation, constant, variable, with_values
from regression.wording import listing, number, titled, with_unit
from strengthfit.report.document import Block, Bullets, Document, Facts, Maths, Tabulation, Text, sections
from strengthfit.report.layouts.parts import Titled

_STATUSES = ("reproduced", "differs", "not-checkable")
_PROVENANCE = (
    "The tables are model-transcribed from scans. "
    "A recomputed value uses printed inputs, unless it is marked inferred: "
    "then it rests on our reading of something that the paper does not print, and the note says what."
)


def _value(value: Any) -> str:
    if isinstance(value, list):
        return ", ".join(number(each, 3) for each in value)
    return "–" if value is None else value if isinstance(value, str) else number(value)


def _printed(claim: Claim) -> str:
    return claim.as_printed or _value(claim.printed)


def _inferred(claim: Claim) -> str:
    return " (inferred)" * (claim.basis == "inferred")


def _status(claim: Claim) -> str:
    return claim.status + _inferred(claim) + ", unexpectedly" * (claim.status == "differs" and not claim.known)


def _notes(claims: Sequence[Claim]) -> Bullets:
    by_note = defaultdict(list)
    for claim in claims:
        by_note[claim.note].append(claim.id)
    return Bullets([f"{', '.join(ids)}: {note}" for note, ids in by_note.items() if note])


def _summary(findings: Mapping[str, Findings], full: bool) -> list[Block]:
    counts = {paper: Counter[str](claim.status for claim in each.claims) for paper, each in findings.items()}
    totals = Tabulation(
        "Claims",
        ("Paper", *_STATUSES),
        [(paper, *(count[status] for status in _STATUSES)) for paper, count in counts.items()],
    )
    if not full:
        return [totals]

    def ids(status: str) -> Bullets:
        named = {
            paper: [claim.id + _inferred(claim) for claim in each.claims if claim.status == status]
            for paper, each in findings.items()
        }
        return Bullets([f"{paper}: {listing(found, 5)}" for paper, found in named.items() if found])

    differing = [
        (claim.paper, claim.statement + _inferred(claim), _printed(claim), _value(claim.computed))
        for each in findings.values()
        for claim in each.claims
        if claim.status == "differs"
    ]
    return [
        totals,
        Text("Reproduced", strong=True),
        ids("reproduced"),
        Tabulation("What differs", ("Paper", "Claim", "Printed", "Recomputed"), differing),
        Text("Cannot be checked, because the data are not printed", strong=True),
        ids("not-checkable"),
        Text(_PROVENANCE),
    ]


def papers_document(findings: Mapping[str, Findings], folder: Path, full: bool) -> Document:
    contents: list[Titled] = []
    for paper, each in findings.items():
        rows = [
            (claim.id, *[claim.statement] * full, _printed(claim), _value(claim.computed), _status(claim))
            for claim in each.claims
        ]
        blocks: list[Block] = [Text(capacity.part_of(paper).CITATION)]
        blocks += [
            Tabulation("Claims", ("Claim", *["What"] * full, "Printed", "Recomputed", "Status"), rows),
            _notes(each.claims),
        ]
        for exhibit in each.exhibits:
            blocks += [Tabulation(exhibit.title, exhibit.header, exhibit.rows), Text(exhibit.note)]
        contents.append((paper, [*blocks, *(each.figures if full else ())]))
    summary: Titled = ("Summary", _summary(findings, full))
    files = [path for paper in findings for path in sorted((folder / paper).glob("*.csv"))]
    checksums = {f"{path.parent.name}/{path.name}": hashlib.sha256(path.read_bytes()).hexdigest() for path in files}
    models = [each.model for each in findings.values()]
    ordered = [summary, *contents] if full else [*contents, summary]
    return Document(
        "The papers, recomputed", sections(*ordered), models, checksums=checksums, inputs=files, is_tracked=True
    )


def _lines(formula: Formula, values: Mapping[str, float]) -> list[Equation]:
    lines = [formula.equation, *(Equation(variable(name), node) for name, node in formula.steps.items())]
    return [
        Equation(line.left, with_values(line.right, {name: float(number(value, 6)) for name, value in values.items()}))
        for line in lines
    ]


def _about(formula: Formula) -> Facts:
    pairs = [
        ("Source", formula.source),
        ("Result", titled(as_text(formula.equation.left), formula.unit)),
        ("Valid for", "; ".join(formula.limits)),
    ]
    return Facts([(label, text) for label, text in pairs if text])


def catalogue_document(formulas: Sequence[Formula], detailed: bool) -> Document:
    if not detailed:
        rows = [
            (
                formula.name,
                formula.title,
                formula.source.partition(", ")[2] if "paper" in formula.source else formula.source,
            )
            for formula in formulas
        ]
        facts = Facts(
            [
                ("Papers", ", ".join(capacity.PAPERS)),
                ("Studies", ", ".join(capacity.studies())),
                ("Details", "strengthfit list NAME"),
            ]
        )
        return Document(
            "Published equations",
            sections(("", [Tabulation("Equations", ("Equation", "What", "Source"), rows), facts])),
        )
    contents: list[Titled] = []
    for formula in formulas:
        inputs = [
            (name, each.unit, each.meaning, each.default)
            for name, each in formula.variables.items()
            if name in formula.inputs
        ]
        blocks: list[Block] = [
            Maths(_lines(formula, formula.coefficients)),
            _about(formula),
            Tabulation("Inputs", ("Input", "Unit", "Meaning", "Default"), inputs),
            Text(formula.caveat),
        ]
        contents.append((f"{formula.name}: {formula.title}", blocks))
    return Document("Published equations", sections(*contents))


def calculation_document(found: Calculation) -> Document:
    formula, result = found.formula, as_text(found.formula.equation.left)
    blocks: list[Block] = [Maths(_lines(formula, formula.coefficients))]
    if np.ndim(found.value):
        blocks.append(
            Tabulation(
                "Results", [titled(result, found.unit)], [[value] for value in np.ravel(found.value)[:1000].tolist()]
            )
        )
    else:
        values = {name: float(value) for name, value in found.values.items()}
        final, *steps = _lines(formula, values)
        given = ", ".join(
            f"{name} = {with_unit(values[name], formula.variables[name].unit)}" for name in formula.inputs
        )
        blocks.append(Text(f"With {given}:"))
        blocks += [
            Maths([Equation(step.left, step.right, constant(float(number(values[step.left.text], 6))))])
            for step in steps
        ]
        blocks += [Maths([final]), Text(f"{result} = {with_unit(found.value, found.unit)}", strong=True)]
    contents = sections(
        (f"{formula.name}: {formula.title}", [*blocks, _about(formula)]),
        ("Warnings", [Bullets(found.warnings, warning=True)]),
    )
    return Document(formula.title, contents)
