"""The result of `reproduce`."""

from dataclasses import dataclass

from capacity.findings import Claim, Findings
from regression.notices import Notice
from strengthfit.report.document import Outline
from strengthfit.report.layouts.papers import outline_papers
from strengthfit.results.base import Result
from strengthfit.results.records import Record, warnings_record

_CLAIM_KEYS = ("paper", "id", "printed", "computed", "status", "note", "statement", "basis", "known", "kind")


@dataclass(frozen=True, repr=False)
class ReproduceResult(Result):
    """The built-in papers, recomputed."""

    _findings: dict[str, Findings]
    _prints_every_claim: bool

    @property
    def claims(self) -> list[Claim]:
        """Each statement of the papers, as printed and as recomputed."""
        return [claim for findings in self._findings.values() for claim in findings.claims]

    @property
    def _shortfalls(self) -> list[str]:
        failed = [claim for claim in self.claims if claim.status == "differs" and not claim.known]
        return [f"{claim.paper}, {claim.id}: the recomputed value differs from the printed one." for claim in failed]

    @property
    def _notices(self) -> list[Notice]:
        return [notice for findings in self._findings.values() for notice in findings.warnings]

    def _record(self) -> Record:
        tables = [
            {"paper": paper, **vars(exhibit)}
            for paper, findings in self._findings.items()
            for exhibit in findings.exhibits
        ]
        return {
            "claims": [{key: getattr(claim, key) for key in _CLAIM_KEYS} for claim in self.claims],
            "tables": tables,
            **warnings_record(self._notices),
        }

    def _outline(self) -> Outline:
        return outline_papers(self._findings, self._notices, self._prints_every_claim)
