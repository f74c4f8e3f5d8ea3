"""The result of `suggest`."""

from dataclasses import asdict, dataclass

from regression.fitting.ratios import Ratio
from regression.notices import Notice
from regression.search.candidates import Candidate
from regression.search.suggest import Suggestion
from strengthfit.report.document import Outline
from strengthfit.report.layouts.suggestions import outline_suggestion
from strengthfit.results import records
from strengthfit.results.base import Result
from strengthfit.results.fits import FitResult
from strengthfit.results.records import Record


@dataclass(frozen=True, repr=False)
class SuggestResult(Result):
    """The equations that a search found. `best` is a fit of the recommended one."""

    _suggestion: Suggestion
    best: FitResult

    @property
    def candidates(self) -> tuple[Candidate, ...]:
        """The recommended equation, and then more accurate but more complicated ones."""
        return self._suggestion.candidates

    @property
    def simpler(self) -> tuple[Candidate, ...]:
        """Those that are simpler than the recommended one, and clearly less accurate."""
        return self._suggestion.simpler

    @property
    def after_search(self) -> Ratio:
        """What to expect on new tests: test/calc where each fold repeats the whole search."""
        return self._suggestion.after_search

    @property
    def power_law(self) -> Ratio:
        """`after_search` of a search among power laws alone, which shows what the richer forms gain."""
        return self._suggestion.power_law

    @property
    def benchmark(self) -> Ratio:
        """test/calc of a flexible model on the same folds, which shows what any formula could reach."""
        return self._suggestion.benchmark

    @property
    def _notices(self) -> tuple[Notice, ...]:
        return self._suggestion.warnings

    def _record(self) -> Record:
        best, *others = map(_candidate_record, self.candidates)
        return {
            "candidates": [best | {"after_search": {"ratio": self.after_search}}, *others],
            "simpler": [_candidate_record(candidate) for candidate in self.simpler],
            "power_law": {"ratio": self.power_law},
            "benchmark": {"ratio": self.benchmark},
            "forms": self._suggestion.forms,
            "scheme": self._suggestion.scheme,
            "rows": records.rows_record(self._suggestion.sample),
            **records.warnings_record(self._notices),
        }

    def _outline(self) -> Outline:
        return outline_suggestion(self._suggestion, self.best._run)


def _candidate_record(candidate: Candidate) -> Record:
    return asdict(candidate) | {"cross_validation": {"ratio": candidate.cross_validation}}
