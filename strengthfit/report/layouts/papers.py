"""The report of `reproduce`: the main results, a summary in words, and then each paper's claims."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import capacity
from capacity.comparisons import in_words
from capacity.findings import Claim, Findings, Kind
from capacity.marking import typeset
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
_BASES = {"inferred": " (inferred)", "supplied": " (on your rows)"}
_WHAT_KINDS_SHOW = (
    "Only regressions and equations test a paper's formulas. An observation compares its text with its tables, "
    "and arithmetic shows only that printed numbers agree with one another."
)
_PROVENANCE = (
    "The tables are model-transcribed from scans. A claim that is marked inferred rests on our reading of something "
    "that the paper does not print, and its note says what."
)


def papers_outline(findings: Mapping[str, Findings], warnings: Sequence[Notice], prints_every_claim: bool) -> Outline:
    files = {path: checksum for each in findings.values() for path, checksum in each.checksums.items()}
    claims = [claim for each in findings.values() for claim in each.claims]
    papers = [_paper(paper, each) for paper, each in findings.items()]
    pointer = Text(f"To see every claim of a paper, name it: {', '.join(findings)}.")
    return Outline(
        title="The papers, recomputed",
        front=[("Main results", _main_results(findings))],
        contents=[
            ("Summary", [*_summary(findings, claims), parts.warning_list(warnings)]),
            ("What differs", _differences(claims)),
            *(papers if prints_every_claim else [*parts.in_report(papers), ("", [OnScreen([pointer])])]),
        ],
        models=[each.model for each in findings.values()],
        checksums={f"{path.parent.name}/{path.name}": checksum for path, checksum in files.items()},
        inputs=list(files),
        is_tracked=True,
    )


def _subject(paper: str) -> str:
    return capacity.part_of(paper).SUBJECT


def _main_results(findings: Mapping[str, Findings]) -> list[Part]:
    results = [result for each in findings.values() for result in each.main_results]
    if not results:
        return []
    rows = [(each.title, each.printed, each.recomputed, each.caveat) for each in results]
    panels = [
        replace(each.panel, title=f"{each.title}\nprinted: {each.printed}\nrecomputed: {each.recomputed}")
        for each in results
    ]
    caption = "The published lines, with the refitted ones and the tests behind them where there are any."
    return [
        Tabulation("Printed beside recomputed", ("Result", "Printed", "Recomputed", "Bear in mind"), rows),
        InReport.of(typeset([Chart("main-results", caption, panels)])),
    ]


def _summary(findings: Mapping[str, Findings], claims: Sequence[Claim]) -> list[Block]:
    rows = [_counts(_subject(paper), each.claims) for paper, each in findings.items()]
    if len(rows) > 1:
        rows.append(_counts("Together", claims))
    inferred = sum(claim.status == "reproduced" and claim.basis == "inferred" for claim in claims)
    header = ("Paper", "Regressions", "Equations", "Observations", "Arithmetic", "Cannot be checked")
    return [
        Facts([(_subject(paper), each.summary) for paper, each in findings.items()]),
        Text(f"The table counts the claims that are reproduced, of those that can be checked. {_WHAT_KINDS_SHOW}"),
        Tabulation("Claims reproduced", header, rows),
        Text(f"{_PROVENANCE} That is so for {pluralize(inferred, 'reproduced claim')}." if inferred else _PROVENANCE),
    ]


def _counts(label: str, claims: Sequence[Claim]) -> tuple[object, ...]:
    def reproduced(kind: Kind) -> str:
        statuses = [claim.status for claim in claims if claim.kind == kind and claim.status != "not-checkable"]
        return f"{statuses.count('reproduced')} of {len(statuses)}" if statuses else "–"

    return label, *map(reproduced, _KINDS), sum(claim.status == "not-checkable" for claim in claims)


def _differences(claims: Sequence[Claim]) -> list[Part]:
    """Apart by who may be at fault, since a paper is not to blame for our inference or for a user's rows."""
    groups = defaultdict(list)
    for claim in sorted(claims, key=lambda claim: (claim.known, claim.basis == "inferred")):
        if claim.status == "differs":
            why = claim.cause or claim.note
            row = (_subject(claim.paper), claim.statement, _printed(claim), in_words(claim.computed), why)
            groups[_kind_of_difference(claim)].append(row)
    header = ("Paper", "Claim", "It says", "We get", "Why")
    return [block for title, rows in groups.items() for block in _captioned(Tabulation(title, header, rows))]


def _kind_of_difference(claim: Claim) -> str:
    if claim.basis == "supplied":
        return "Your rows do not give the printed value"
    if not claim.known:
        return "Unexpected: the data or the code have changed"
    if claim.basis == "inferred":
        return "These rest on our inference, so the fault may be ours"
    return "The paper disagrees with its own tables"


def _captioned(table: Tabulation) -> list[Part]:
    """The terminal shows no caption of its own accord."""
    return [OnScreen([Text(f"{table.caption}:")]), table] if table.rows else []


def _printed(claim: Claim) -> str:
    return claim.as_printed or in_words(claim.printed)


def _status(claim: Claim) -> str:
    is_unexpected = claim.status == "differs" and not claim.known and claim.basis != "supplied"
    text = claim.status + _BASES.get(claim.basis, "")
    return f"{text}, unexpectedly" if is_unexpected else text


def _claims_table(title: str, claims: Sequence[Claim]) -> Tabulation:
    rows = [(each.id, each.statement, _printed(each), in_words(each.computed), _status(each)) for each in claims]
    return Tabulation(title, ("Id", "Claim", "The paper says", "We get", "Status"), rows)


def _notes(claims: Sequence[Claim]) -> Bullets:
    by_note = defaultdict(list)
    for claim in claims:
        by_note[claim.note].append(claim.id)
    return Bullets([f"{', '.join(ids)}: {note}" for note, ids in by_note.items() if note])


def _paper(paper: str, findings: Findings) -> Titled:
    about = capacity.part_of(paper)
    blocks: list[Part] = [Text(about.CITATION)]
    for kind, title in _KINDS.items():
        claims = [claim for claim in findings.claims if claim.kind == kind]
        blocks += [*_captioned(_claims_table(title, claims)), _notes(claims)]
    for exhibit in findings.exhibits:
        blocks += [*_captioned(Tabulation(exhibit.title, exhibit.header, exhibit.rows)), Text(exhibit.note)]
    return about.TITLE, [*blocks, InReport.of(typeset(findings.figures))]
