"""The report of `reproduce`: the main results, a summary in words, and then each paper's claims."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import capacity
from capacity.comparisons import format_claim_value
from capacity.findings import Claim, Findings, Kind, MainResult
from capacity.plotting import typeset_symbols
from regression.notices import Notice
from regression.plots.chart import Chart
from regression.wording import pluralize
from strengthfit.report.document import (
    Block,
    Bullets,
    Facts,
    InReport,
    OnScreen,
    Outline,
    Part,
    Tabulation,
    Text,
    Titled,
)
from strengthfit.report.layouts import parts

_KINDS: dict[Kind, str] = {
    "regression": "Regressions regenerated",
    "equation": "Equations recomputed",
    "observation": "Observations checked",
    "arithmetic": "Arithmetic between printed numbers",
}
_STANDARD_HEADINGS = {"least": "min", "greatest": "max"}  # the JSON keeps the former
_BASES = {"inferred": " (inferred)", "supplied": " (on your rows)"}
_WHAT_KINDS_SHOW = (
    "Only regressions and equations test a paper's formulas. An observation compares its text with its tables, "
    "and arithmetic shows only that printed numbers agree with one another."
)
_PROVENANCE = (
    "The tables are model-transcribed from scans. A claim that is marked inferred rests on our reading of something "
    "that the paper does not print, and its note says what."
)


def outline_papers(findings: Mapping[str, Findings], warnings: Sequence[Notice], prints_every_claim: bool) -> Outline:
    """Lay out the findings by paper. Unless `prints_every_claim`, the claims are in the written report only."""
    files: dict[Path, str] = {}
    claims: list[Claim] = []
    for of_paper in findings.values():
        files |= of_paper.checksums
        claims += of_paper.claims
    papers = [_lay_out_paper(paper, of_paper) for paper, of_paper in findings.items()]
    pointer = Text(f"To see every claim of a paper, name it: {', '.join(findings)}.")
    return Outline(
        title="The papers, recomputed",
        front=[("Main results", _lay_out_main_results(findings))],
        contents=[
            ("Summary", [*_lay_out_summary(findings, claims), parts.lay_out_warnings(warnings)]),
            ("What differs", _tabulate_differences(claims)),
            *(papers if prints_every_claim else [*parts.keep_off_screen(papers), ("", [OnScreen([pointer])])]),
        ],
        models=[of_paper.model for of_paper in findings.values()],
        checksums={f"{path.parent.name}/{path.name}": checksum for path, checksum in files.items()},
        inputs=list(files),
        is_tracked=True,
    )


def _get_subject(paper: str) -> str:
    return capacity.import_paper(paper).SUBJECT


def _lay_out_main_results(findings: Mapping[str, Findings]) -> list[Part]:
    results: list[MainResult] = []
    for of_paper in findings.values():
        results += of_paper.main_results
    if not results:
        return []
    rows = [(result.title, result.printed, result.recomputed, result.caveat) for result in results]
    panels = [
        replace(result.panel, title=f"{result.title}\nprinted: {result.printed}\nrecomputed: {result.recomputed}")
        for result in results
    ]
    caption = "The published lines, with the refitted ones and the tests behind them where there are any."
    return [
        Tabulation("Printed beside recomputed", ("Result", "Printed", "Recomputed", "Bear in mind"), rows),
        InReport.of(typeset_symbols([Chart("main-results", caption, panels)])),
    ]


def _lay_out_summary(findings: Mapping[str, Findings], claims: Sequence[Claim]) -> list[Block]:
    rows = [_count_reproduced(_get_subject(paper), of_paper.claims) for paper, of_paper in findings.items()]
    if len(rows) > 1:
        rows.append(_count_reproduced("Together", claims))
    inferred = sum(claim.status == "reproduced" and claim.basis == "inferred" for claim in claims)
    header = ("Paper", "Regressions", "Equations", "Observations", "Arithmetic", "Cannot be checked")
    return [
        Facts([(_get_subject(paper), of_paper.summary) for paper, of_paper in findings.items()]),
        Text(f"The table counts the claims that are reproduced, of those that can be checked. {_WHAT_KINDS_SHOW}"),
        Tabulation("Claims reproduced", header, rows),
        Text(f"{_PROVENANCE} That is so for {pluralize(inferred, 'reproduced claim')}." if inferred else _PROVENANCE),
    ]


def _count_reproduced(label: str, claims: Sequence[Claim]) -> tuple[object, ...]:
    def reproduced(kind: Kind) -> str:
        statuses = [claim.status for claim in claims if claim.kind == kind and claim.status != "not-checkable"]
        return f"{statuses.count('reproduced')} of {len(statuses)}" if statuses else "–"

    return label, *map(reproduced, _KINDS), sum(claim.status == "not-checkable" for claim in claims)


def _tabulate_differences(claims: Sequence[Claim]) -> list[Part]:
    """Tabulate the claims that differ by who may be at fault: a paper is not to blame for our inference."""
    groups = defaultdict(list)
    for claim in sorted(claims, key=lambda claim: (claim.known, claim.basis == "inferred")):
        if claim.status == "differs":
            why = claim.cause or claim.note
            row = (
                _get_subject(claim.paper),
                claim.statement,
                _format_printed(claim),
                format_claim_value(claim.computed),
                why,
            )
            groups[_classify_difference(claim)].append(row)
    header = ("Paper", "Claim", "It says", "We get", "Why")
    blocks: list[Part] = []
    for title, rows in groups.items():
        blocks += _show_caption(Tabulation(title, header, rows))
    return blocks


def _classify_difference(claim: Claim) -> str:
    if claim.basis == "supplied":
        return "Your rows do not give the printed value"
    if not claim.known:
        return "Unexpected: the data or the code have changed"
    if claim.basis == "inferred":
        return "These rest on our inference, so the fault may be ours"
    return "The paper disagrees with its own tables"


def _show_caption(table: Tabulation) -> list[Part]:
    """Put a table's caption above it on a screen, where none is shown otherwise."""
    return [OnScreen([Text(f"{table.caption}:")]), table] if table.rows else []


def _format_printed(claim: Claim) -> str:
    return claim.as_printed or format_claim_value(claim.printed)


def _format_status(claim: Claim) -> str:
    is_unexpected = claim.status == "differs" and not claim.known and claim.basis != "supplied"
    text = claim.status + _BASES.get(claim.basis, "")
    return f"{text}, unexpectedly" if is_unexpected else text


def _tabulate_claims(title: str, claims: Sequence[Claim]) -> Tabulation:
    rows = [
        (claim.id, claim.statement, _format_printed(claim), format_claim_value(claim.computed), _format_status(claim))
        for claim in claims
    ]
    return Tabulation(title, ("Id", "Claim", "The paper says", "We get", "Status"), rows)


def _list_notes(claims: Sequence[Claim]) -> Bullets:
    by_note = defaultdict(list)
    for claim in claims:
        by_note[claim.note].append(claim.id)
    return Bullets([f"{', '.join(ids)}: {note}" for note, ids in by_note.items() if note])


def _lay_out_paper(paper: str, findings: Findings) -> Titled:
    about = capacity.import_paper(paper)
    blocks: list[Part] = [Text(about.CITATION)]
    for kind, title in _KINDS.items():
        claims = [claim for claim in findings.claims if claim.kind == kind]
        blocks += [*_show_caption(_tabulate_claims(title, claims)), _list_notes(claims)]
    for exhibit in findings.exhibits:
        header = [_STANDARD_HEADINGS.get(heading, heading) for heading in exhibit.header]
        blocks += [*_show_caption(Tabulation(exhibit.title, header, exhibit.rows)), Text(exhibit.note)]
    return about.TITLE, [*blocks, InReport.of(typeset_symbols(findings.figures))]
