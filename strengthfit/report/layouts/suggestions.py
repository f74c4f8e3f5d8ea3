"""The report of `suggest`."""

from collections.abc import Sequence

from regression.calibration.answers import attach_answers
from regression.calibration.conclusion import conclude
from regression.calibration.methodology import SEARCH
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
    round_for_table,
)
from strengthfit.report.layouts import parts
from strengthfit.report.layouts.fits import lay_out_calibration, outline_study

_SIMPLER_ON_SCREEN = 3
_CONSISTENT = {True: "consistent", False: "inconsistent", None: "unknown"}
_FLEXIBLE_MODEL_OUTLOOK = {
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


def outline_suggestion(suggestion: Suggestion, run: StudyRun) -> Outline:
    """Lay out a search's candidates, and the calibration `run` of the one that it recommends."""
    winner = suggestion.candidates[0]
    best = run.final
    warnings = deduplicate(attach_answers([*suggestion.warnings, *best.diagnostics.warnings], best.fit.request.accept))
    _, *others = parts.list_key_facts(best)  # the fit's own test/calc does not allow for the search
    summary: list[Part] = [
        Maths([parse_equation(winner.equation)]),
        parts.lay_out_conclusion(conclude(best, warnings, after_search=suggestion.after_search)),
        Facts([*_describe_accuracy(suggestion), *_explain_refitting(winner), *others]),
        OnScreen([_tabulate_candidates(suggestion.simpler[-_SIMPLER_ON_SCREEN:], suggestion), _CAVEAT]),
        InReport(lambda: [plots.against_calc(best.fit, "test-against-calc", was_searched_for=True)]),
    ]
    search = InReport(
        lambda: [
            _tabulate_candidates(suggestion.simpler, suggestion),
            _CAVEAT,
            _ABOUT_THE_REST,
            plots.accuracy_against_complexity(suggestion),
        ]
    )
    contents: list[Titled] = [
        ("Search", [search]),
        ("Data", [OnScreen(parts.lay_out_data(suggestion.sample))]),
        *parts.keep_off_screen(lay_out_calibration(best, run.opened)),
        parts.lay_out_specimens(best),
    ]
    return outline_study(
        "Suggested equations",
        run.opened,
        [best],
        summary=summary,
        warnings=warnings,
        contents=contents,
        further_methods=[SEARCH],
    )


def _describe_accuracy(suggestion: Suggestion) -> list[tuple[str, str]]:
    outlook = _FLEXIBLE_MODEL_OUTLOOK[suggestion.flexible_model_is].format(
        share=f"{100 * suggestion.flexible_gain:.0f} %"
    )
    if suggestion.flexible_model_is == "better" and suggestion.forms == "power":
        outlook += ". Try the wider search (--forms all), which adds sums and factors that level off"
    expected = (
        f"{parts.describe_ratio(suggestion.after_search)}, with the search repeated in each fold ({suggestion.scheme})"
    )
    facts = [("Expect on new tests", expected)]
    if suggestion.forms == "all":
        facts.append(("Power laws alone", _compare_with_power_laws(suggestion)))
    flexible = f"CoV {round_for_table(suggestion.benchmark.cov).text} on the same folds"
    if suggestion.forms == "power":
        recommended = round_for_table(suggestion.candidates[0].cross_validation.cov).text
        flexible += f", against the {recommended} of the recommended form"
    return [*facts, ("Flexible model", f"{flexible}: {outlook}")]


def _explain_refitting(winner: Candidate) -> list[tuple[str, str]]:
    facts: list[tuple[str, str]] = [("To refit", Pasteable(winner.form))]
    count = winner.chosen_numbers
    if count:
        advice = f"allow for the {pluralize(count, 'number')} in that form that these tests chose, as its study does"
        facts.append(("For a design value", f"{advice} (--set fitted={count})"))
    return facts


def _compare_with_power_laws(suggestion: Suggestion) -> str:
    text = f"CoV {round_for_table(suggestion.power_law.cov).text}, found in the same way"
    if suggestion.with_zeros:
        text += f", but without {join_words(suggestion.with_zeros)}, whose zeros they cannot take"
    if suggestion.candidates[0].additions:
        return text
    return f"{text}. No richer form that was tried beats them by more than chance"


def _tabulate_candidates(simpler: Sequence[Candidate], suggestion: Suggestion) -> Tabulation:
    rows = [
        (
            Pasteable(candidate.equation),
            round_for_table(candidate.ratio.cov),
            round_for_table(candidate.cross_validation.cov),
            _CONSISTENT[candidate.dimensionally_consistent],
            "recommended" if candidate is suggestion.candidates[0] else "",
        )
        for candidate in (*simpler, *suggestion.candidates)
    ]
    header = ("Equation", "CoV", "Cross-validated", "Dimensions", "")
    return Tabulation("Candidates, the simplest first", header, rows)
