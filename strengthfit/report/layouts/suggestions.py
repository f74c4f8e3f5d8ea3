"""The report of `suggest`."""

from collections.abc import Sequence

from regression.calibration.conclusion import conclude
from regression.equations.parser import parse_equation
from regression.notices import deduplicate
from regression.plots import fits as plots
from regression.search.candidates import Candidate
from regression.search.suggest import Suggestion
from regression.studies.running import StudyRun
from regression.wording import join_words, pluralize
from strengthfit.report.document import (
    Facts,
    InReport,
    Maths,
    OnScreen,
    Outline,
    Part,
    Pasteable,
    Tabulation,
    Text,
    Titled,
    fixed,
)
from strengthfit.report.layouts import parts
from strengthfit.report.layouts.fits import details, study_outline

_SIMPLER_ON_SCREEN = 3
_CONSISTENT = {True: "consistent", False: "inconsistent", None: "unknown"}
_ROOM = {
    "better": "a better formula might remove {share} of the scatter",
    "perhaps better": "{share} lower, but the tests are too few to say that a better formula exists",
    "alike": "no sign of a much better formula",
    "worse": "it does worse, so it says nothing of a better formula",
}
_CAVEAT = Text(
    "These CoVs keep each form as it is, so they do not allow for the search. "
    "Quote the one headed 'Expect on new tests'."
)
_ABOUT_THE_REST = Text(
    "A longer equation is recommended only where it gains more than chance would. "
    "The intervals and bands in the sections below take the recommended form as given, so they are on the narrow side."
)


def suggest_outline(found: Suggestion, run: StudyRun) -> Outline:
    winner = found.candidates[0]
    best = run.final
    warnings = deduplicate([*found.warnings, *best.diagnostics.warnings])
    _, *others = parts.headline(best)  # the fit's own test/calc does not allow for the search
    summary: list[Part] = [
        Maths([parse_equation(winner.equation)]),
        parts.conclusion_block(conclude(best, warnings, after_search=found.after_search)),
        Facts([*_accuracy(found), *_to_refit(winner), *others]),
        OnScreen([_candidates(found.simpler[-_SIMPLER_ON_SCREEN:], found), _CAVEAT]),
        InReport(lambda: [plots.against_calc(best.fit, "test-against-calc", was_searched_for=True)]),
    ]
    search = InReport(
        lambda: [_candidates(found.simpler, found), _CAVEAT, _ABOUT_THE_REST, plots.accuracy_against_complexity(found)]
    )
    contents: list[Titled] = [
        ("Search", [search]),
        ("Data", [OnScreen(parts.data_blocks(found.sample))]),
        *parts.in_report(details(best, run.opened)),
        parts.specimens(best.fit),
    ]
    return study_outline(
        "Suggested equations", run.opened, [best], summary=summary, warnings=warnings, contents=contents
    )


def _accuracy(found: Suggestion) -> list[tuple[str, str]]:
    room = _ROOM[found.flexible_model_is].format(share=f"{100 * found.flexible_gain:.0f} %")
    if found.flexible_model_is == "better" and found.forms == "power":
        room += ". Try --forms all, which adds sums and factors that level off"
    expected = f"{parts.ratio_in_words(found.after_search)}, with the search repeated in each fold ({found.scheme})"
    facts = [("Expect on new tests", expected)]
    if found.forms == "all":
        facts.append(("Power laws alone", _against_power_laws(found)))
    flexible = f"CoV {fixed(found.benchmark.cov).text} on the same folds"
    if found.forms == "power":
        flexible += f", against the {fixed(found.candidates[0].cross_validation.cov).text} of the recommended form"
    return [*facts, ("Flexible model", f"{flexible}: {room}")]


def _to_refit(winner: Candidate) -> list[tuple[str, str]]:
    facts: list[tuple[str, str]] = [("To refit", Pasteable(winner.form))]
    if count := winner.chosen_numbers:
        advice = f"allow for the {pluralize(count, 'number')} in that form that these tests chose, as its study does"
        facts.append(("For a design value", f"{advice}: --set fitted={count}"))
    return facts


def _against_power_laws(found: Suggestion) -> str:
    figure = f"CoV {fixed(found.power_law.cov).text}, found in the same way"
    if found.with_zeros:
        figure += f", but without {join_words(found.with_zeros)}, whose zeros they cannot take"
    return (
        figure
        if found.candidates[0].additions
        else f"{figure}. No richer form that was tried beats them by more than chance"
    )


def _candidates(simpler: Sequence[Candidate], found: Suggestion) -> Tabulation:
    rows = [
        (
            Pasteable(each.equation),
            fixed(each.ratio.cov),
            fixed(each.cross_validation.cov),
            _CONSISTENT[each.dimensionally_consistent],
            "recommended" if each is found.candidates[0] else "",
        )
        for each in (*simpler, *found.candidates)
    ]
    header = ("Equation", "CoV", "Cross-validated", "Dimensions", "")
    return Tabulation("Candidates, the simplest first", header, rows)
