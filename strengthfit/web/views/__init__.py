"""What the page can ask to be shown. Each view is a function from the user's work to JSON."""

from collections.abc import Callable
from typing import Any

from regression.errors import InputError
from strengthfit.web.asking import Asked
from strengthfit.web.blocks import Json
from strengthfit.web.running import Runner
from strengthfit.web.store import Store
from strengthfit.web.views import adding, conditions, design, downloads, equations, fits, opening, papers, sheets
from strengthfit.web.work import parse_state

_VIEWS: dict[str, Callable[[Asked], Json]] = {
    "start": opening.start,
    "open": opening.open_dropped,
    "open_added": opening.check_new_tests,
    "unlock": opening.unlock_study,
    "sheet": sheets.sheet,
    "paper": papers.paper,
    "choices": conditions.list_choices,
    "catalogue": equations.catalogue,
    "typeset": equations.typeset,
    "written": equations.as_written,
    "needs": equations.needs,
    "search": equations.start_search,
    "suggest": equations.suggestions,
    "fit": fits.fit,
    "plot": fits.plot,
    "warnings": fits.warnings,
    "details": fits.details,
    "compare": fits.comparison,
    "design": design.design,
    "case": design.case,
    "cases": design.cases,
    "headers": adding.list_headers,
    "match": adding.match,
    "verdict": adding.verdict,
    "grow": adding.adopt_new_tests,
    "template": downloads.template,
    "symbols": downloads.list_report_symbols,
    "recipe": downloads.recipe,
    "figure": downloads.figure,
    "report": downloads.report,
}


class Views:
    """The views of one run of the server, which share a cache of results."""

    def __init__(self, store: Store) -> None:
        self._runner = Runner(store)

    def answer(self, view: str, sent: Any) -> Json:
        """Compute the named view of the state that the page sent."""
        if view not in _VIEWS:
            raise InputError(f"The page has no view '{view}'.")
        return _VIEWS[view](Asked(parse_state(sent), self._runner))
