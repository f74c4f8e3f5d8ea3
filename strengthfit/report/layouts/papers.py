"""The report of `reproduce`."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import capacity
from capacity.findings import Claim, Findings
from regression.wording import listing, number
from strengthfit.report.document import Block, Bullets, InReport, OnScreen, Outline, Part, Tabulation, Text, Titled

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
    return " (inferred)" if claim.basis == "inferred" else ""


def _status(claim: Claim) -> str:
    text = claim.status + _inferred(claim)
    return f"{text}, unexpectedly" if claim.status == "differs" and not claim.known else text


def _notes(claims: Sequence[Claim]) -> Bullets:
    by_note = defaultdict(list)
    for claim in claims:
        by_note[claim.note].append(claim.id)
    return Bullets([f"{', '.join(ids)}: {note}" for note, ids in by_note.items() if note])


def _totals(findings: Mapping[str, Findings]) -> Tabulation:
    counts = {paper: Counter[str](claim.status for claim in each.claims) for paper, each in findings.items()}
    rows = [(paper, *(count[status] for status in _STATUSES)) for paper, count in counts.items()]
    return Tabulation("Claims", ("Paper", *_STATUSES), rows)


def _summary(findings: Mapping[str, Findings]) -> list[Block]:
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
        _totals(findings),
        Text("Reproduced", strong=True),
        ids("reproduced"),
        Tabulation("What differs", ("Paper", "Claim", "Printed", "Recomputed"), differing),
        Text("Cannot be checked, because the data are not printed", strong=True),
        ids("not-checkable"),
        Text(_PROVENANCE),
    ]


def _paper(paper: str, findings: Findings) -> Titled:
    outcomes = [(_printed(claim), _value(claim.computed), _status(claim)) for claim in findings.claims]
    pairs = list(zip(findings.claims, outcomes, strict=True))
    header = ("Printed", "Recomputed", "Status")
    blocks: list[Part] = [
        Text(capacity.part_of(paper).CITATION),
        OnScreen([Tabulation("Claims", ("Claim", *header), [(claim.id, *outcome) for claim, outcome in pairs])]),
        InReport.of(
            [
                Tabulation(
                    "Claims",
                    ("Claim", "What", *header),
                    [(claim.id, claim.statement, *outcome) for claim, outcome in pairs],
                )
            ]
        ),
        _notes(findings.claims),
    ]
    for exhibit in findings.exhibits:
        blocks += [Tabulation(exhibit.title, exhibit.header, exhibit.rows), Text(exhibit.note)]
    return paper, [*blocks, InReport.of(findings.figures)]


def papers_outline(findings: Mapping[str, Findings]) -> Outline:
    files = {path: checksum for each in findings.values() for path, checksum in each.checksums.items()}
    return Outline(
        title="The papers, recomputed",
        contents=[
            ("Summary", [InReport.of(_summary(findings))]),
            *(_paper(paper, each) for paper, each in findings.items()),
            ("Summary", [OnScreen([_totals(findings)])]),
        ],
        models=[each.model for each in findings.values()],
        checksums={f"{path.parent.name}/{path.name}": checksum for path, checksum in files.items()},
        inputs=list(files),
        is_tracked=True,
    )
