"""What to do about each kind of warning, and warnings as a reader gets them: by weight, like ones merged."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from regression.notices import Notice
from regression.wording import join_words

_USE_LOG_ERRORS = 'For a factor on calc, fit with log errors (--errors log, or errors = "log" in study.toml).'
_LEAVE_OUT = "If they are not meant to count, delete them or select the others (--where)."
# A kind's heading, and what to do about it. Within each weight, warnings come in this order: the gravest first.
ADVICE: dict[str, tuple[str, str]] = {
    # There is no usable answer.
    "design-refused": ("No design value", "Remove the cause that is named, or choose another method."),
    "not-supported": ("Too few tests for a design value", "Do not design with the unadjusted value. Add tests first."),
    "left-side-falls": ("An unsafe design value", "Do not use this factor. Put the strength alone on the left."),
    "negative-design-value": ("Negative design values", _USE_LOG_ERRORS),
    "large-shift": ("The shift takes most of calc", _USE_LOG_ERRORS),
    "unfitted-tests": (
        "New tests were not fitted",
        "If they belong with the others, change which rows the study selects or holds out, or fill in what they lack.",
    ),
    "understated-scatter": (
        "The scatter is understated",
        "Take intervals and design values from the bundled headed-bar-kw, with your own tests added to it.",
    ),
    "wrong-unit": ("A unit may be wrong", "Compare each column's unit with the equation's, and state it (--unit)."),
    "nothing-fitted": ("Nothing was fitted", "Declare a coefficient (--coef) if it is being taken for a column."),
    "endurance-limit": (
        "There may be an endurance limit",
        "Fit the stress levels without run-outs alone, and do not use the line below them.",
    ),
    "unmarked-runouts": (
        "Run-outs count as failures",
        "If those tests did not fail, use only a run that marks them (--runout, or a stage's runout in study.toml).",
    ),
    "runouts-not-searched": ("The search ignores the run-outs", "Use no candidate's numbers: fit the form on its own."),
    "unnamed-groups": (
        "The sources differ",
        "Run again with the sources as groups (--group), and use only the numbers of that run.",
    ),
    "groups-are-specimens": (
        "The groups are single specimens",
        "Group by a column that names the laboratory or series alone, unless each source did test only one.",
    ),
    "unsafe-shift": (
        "New tests fall short",
        "Find what sets them apart, and judge whether one equation may cover both the old tests and the new.",
    ),
    "beneath-prediction": ("New tests are weak", "Check their records, and test more before relying on the equation."),
    # The table may not have been read as it was meant.
    "corrected-reading": (
        "An earlier misreading",
        "Check the corrected values, and review what rested on the old ones.",
    ),
    "numbers-as-names": ("The header may be a test", "State the header's row (--header-row), or 0 if there is none."),
    "encoding": (
        "The text's encoding is a guess",
        "Check the names and units. If they are garbled, state the encoding (--encoding).",
    ),
    "short-rows": ("Rows with missing cells", "Check in the file that their values stand in the right columns."),
    "hidden-sheet": ("A hidden sheet was read", "If another sheet is meant, name it (--sheet)."),
    "hidden-rows": ("Hidden rows were read", _LEAVE_OUT),
    "struck-out": ("Struck-out rows were read", _LEAVE_OUT),
    "other-table": ("More than one table", "Check which rows were read. Give each table a sheet of its own."),
    "perhaps-a-statistic": (
        "A row may be no test",
        "If it is a mean or a total, delete it or select the others (--where).",
    ),
    "commented-out": ("Commented rows were read", _LEAVE_OUT),
    "units-in-a-note": ("A note speaks of other units", "Check the rows below it against their source."),
    "fraction-among-percentages": ("Fractions among percentages", "Write the whole column in one way, and run again."),
    "number-format": ("A cell's format changes it", "Compare those cells with their source, and type plain numbers."),
    "unit-from-title": ("A unit was presumed", "Check it, and write each column's own unit in its header."),
    "row-units": ("Doubtful units in some rows", "Check those rows against their source, and write their units out."),
    "footnote-mark": (
        "Marked values",
        "Read the footnote. If those specimens did not fail, mark them as run-outs (--runout).",
    ),
    "unusable-cells": (
        "Cells that are not numbers",
        "Correct them, and write a run-out as in >600. Skip (--skip-bad-rows) only if no run-out or weak test is lost.",
    ),
    "rows-left-out": ("Rows were left out", "Fill in those cells if you can, and check that no weak test is lost."),
    "assumed-unit": (
        "Units were assumed",
        "Check them, and write them in the headers or state them (--unit NAME=UNIT).",
    ),
    "not-converted": ("A unit was not converted", "Give the column in the study's unit, and run again."),
    "default-value": ("A default was used", "Check that it suits these specimens, or give the real value."),
    "word-in-filter": ("Words among the numbers", "Check that the condition selects the rows that you mean."),
    "similar-text": ("Text that nearly matches", "Spell it alike in the table and in the condition."),
    "blank-runout": ("Failure is not stated", "Fill in whether those specimens failed."),
    "estimated-value": ("Values were estimated", "Enter the measured values if there are any."),
    "constant-as-coefficient": ("A constant may be meant", "If so, write it as the warning shows, and run again."),
    "split-header": ("A header was read as a formula", "If the column is meant, put its header in braces."),
    "doubtful-coefficient": (
        "A name was taken for a coefficient",
        "If it is a column, correct it or name that column (--map).",
    ),
    # The equation may not suit the tests, or the tests may show less than they seem to.
    "study-runouts": ("Run-outs count as failures", "Use only the numbers of a run that marks them (--runout)."),
    "selection-applied": (
        "The study's choice of rows is used",
        "To choose other rows, give a condition of your own (--where).",
    ),
    "study-selection": (
        "Rows that the study leaves out",
        "Add that condition (--where), unless you mean to try it on them.",
    ),
    "outside-validity": ("Outside the range of validity", "Do not rely on the equation there without further tests."),
    "outside-range": ("Outside the tested range", "Do not rely on those rows without further tests."),
    "no-solution": ("No solution", "State another result, or change another input."),
    "several-solutions": ("Several solutions", "Check that the one taken is the one that you mean."),
    "outside-tested-range": ("Outside the tested range", "Do not rely on this value without further tests."),
    "not-calculated": ("Rows were not calculated", "Correct their inputs, and run again."),
    "not-checked": ("A limit could not be checked", "Add the columns that it needs, or check it yourself."),
    "study-warning": (
        "The study has warnings",
        "Settle them in a refit of the study, and give the CoVs of the inputs (--cov) there.",
    ),
    "holdout-below-design": (
        "Held-out tests fall below the design value",
        "Find how they differ from the others, and do not use the value for such members.",
    ),
    "too-many-beneath": (
        "Too many low tests",
        "Find what the weakest share. If they are sound, take a factor below them.",
    ),
    "unequal-scatter": (
        "Some kinds scatter more",
        "Fit each kind that is named alone (--where), and take its design value from that fit.",
    ),
    "unsafe-subset": ("Less safe for some tests", "Use that subset's own factor for such members, or add a term."),
    "trend": (
        "A trend in the residuals",
        "Add or change a term for that column. Until then, do not rely on the equation where the tests fall short.",
    ),
    "outliers": ("Outliers", "Compare with the test report. Leave a test out only for a fault in the test itself."),
    "influence": ("Influential tests", "Check their records, and see how the result moves without them."),
    "repeated-rows": ("Repeated rows", "Delete any that are copies. Keep those that are separate tests."),
    "copies": ("Tests entered twice", "Compare the rows with their sources, delete the copies, and run again."),
    "not-replaced": ("A namesake was not replaced", "If the new row is a retest, give it the old one's group."),
    "spelling": ("A source is spelled in two ways", "If it is one source, correct the table and run again."),
    "blank-group": ("Tests without a group", "Fill in their source, unless they really share one."),
    "shape": ("The distribution of the residuals", "Look for a second failure mode (--color-by), and fit each apart."),
    "groups-ignored": ("The groups are not allowed for", "Add tests from other groups before using this elsewhere."),
    "leans-on-one-group": (
        "The fit leans on one group",
        "Add other groups, or try fewer coefficients, or a mixed model (--mixed) if this is none.",
    ),
    "mixed-off-centre": ("The groups share a bias", "Give the equation a free multiplier, and run again."),
    "few-groups": ("Few groups", "Add tests from other laboratories, or keep a margin beyond the design value."),
    "rests-on-one-group": ("A coefficient rests on one group", "Add such tests from another group, or fix it (--fix)."),
    "groups-differ": ("The shift may be the laboratory's", "Repeat an old specimen in the new laboratory to tell."),
    "groups": ("The groups differ", "Look for what sets the lowest and highest apart: it may belong in the equation."),
    "few-rows": ("Too few tests", "Add tests, or fix some coefficients (--fix)."),
    "few-tests": ("Few tests for this rule", "Use the governing value, and add tests if you can."),
    "few-tests-for-value": ("Few tests behind a coefficient", "Add such tests, or merge that value with a like one."),
    "unseen-value": (
        "New tests of a new kind",
        "Judge their coefficient by its interval: the verdict leaves them out.",
    ),
    "nearly-tied": ("Coefficients are nearly collinear", "Fix one (--fix), or add tests that vary the inputs apart."),
    "on-bound": ("A coefficient is on its bound", "If the bound is not physical, widen it. If it is, check the form."),
    "mostly-lower-bounds": ("Most specimens did not fail", "Add tests to failure before relying on the fit."),
    "not-positive": (
        "Values at or below zero",
        "Judge the fit by its residual standard deviation. Keep those rows: they may be the weakest tests.",
    ),
    "both-sides": ("A column is on both sides", "Put the tested strength alone on the left, or solve for it."),
    "ratio-of-logarithms": ("A ratio of logarithms", "Run again with log errors (--errors log)."),
    "factor-on-logarithm": (
        "A factor on a logarithm",
        "Do not use this factor. Run again with log errors (--errors log).",
    ),
    "not-fitted": ("An equation was not compared", "Fit it alone to see why, and fix a coefficient (--fix)."),
    "common-rows": ("Rows were left out for all", "Fill in their cells, or drop the equation that cannot use them."),
    "scored-on-own-tests": ("An equation meets its own tests", "Leave those out (--where), and compare again."),
    "unlike-equations": ("Unlike equations", "Compare them on the same rows (--where), and for the same quantity."),
    "column-not-searched": (
        "A column was not searched",
        "If it matters, add tests that vary it, or derive a usable one (--let).",
    ),
    "unsettled-form": ("The tests do not settle the form", "Choose by mechanics, and confirm it on new tests."),
    "too-few-for-sums": ("Too few tests to search for sums", "Type the sum that mechanics suggests, and fit that."),
    "gap-from-zero": ("Small values are hardly tested", "Do not use the equation near zero without further tests."),
    "narrow-range": ("A column hardly varies", "Do not trust its exponent. Add tests over a wider range."),
    "refits-failed": (
        "Some refits failed",
        "Take the intervals as too narrow. Try an equation with fewer coefficients.",
    ),
    "folds-failed": ("Cross-validation is incomplete", "Take its scatter as too low. Try fewer coefficients."),
    "nothing-held-out": ("No test is held out", "Check the condition's values and spelling against the table."),
    "blank-holdout": ("The holdout cannot place some tests", "If they are meant to be held out, fill in those cells."),
    "holdout-splits-group": ("The holdout splits a source", "Hold out whole laboratories or series."),
    "holdout-not-scored": ("Held-out tests have no calc", "Hold out only tests of a kind that the others cover."),
    "small-bootstrap": ("The bootstrap is unreliable", "Quote the wider of the two intervals for each coefficient."),
    "no-fit-for-placing-b": ("Placing B is not checked", "Supply more tests with that placing."),
    # The design value leaves something out.
    "nominal-inputs": ("The inputs must be nominal", "Give nominal values, not mean or measured ones."),
    "assumed-weight": ("A weight was assumed", "Give the case's own weight if its scatter differs."),
    "no-input-cov": (
        "The inputs' scatter is left out",
        "Give the CoV of each input that varies, such as strength (--cov).",
    ),
    "beta0-for-members": ("The target is that of members", "Take β0 from the standard, and set it (--set)."),
    "lower-bounds-unused": (
        "A design rule leaves out the tests that did not fail",
        "Compare with the tolerance bound of a fit (--design tolerance), which uses them.",
    ),
    # For information.
    "answers-lapsed": ("Earlier answers have lapsed", "Look at the warnings afresh, and answer those that remain."),
    "design-checks-failed": ("The warnings bear on the design value", "Read the value together with those warnings."),
    "fitted-on-these-tests": ("Fitted on these same tests", "Use the governing value, as the summary does."),
    "aicc-ignores-groups": ("AICc ignores the groups", "Choose by the cross-validated CoV."),
    "mean-inputs": ("The inputs must be mean values", "Check which kind yours are."),
    "edge-of-data": ("At the edge of the data", "Use the values given here. Tests of such members would raise them."),
    "own-weight": ("The limits follow the weight", "Check that the weight suits this case."),
    "rows-set-aside": ("Rows were set aside", "Check that none of them is a member to calculate."),
    "exact-inputs": ("Some inputs count as exact", "Give the CoV of any that varies in practice (--cov)."),
    "assumed-loads": ("The loads are assumed", "Compare them with your standard, and change them (--set)."),
    "new-tests-alone": (
        "The rule uses the new tests alone",
        "For a pooled value, take the tolerance bound (--design tolerance) or the two-sigma rule (--design 2sigma).",
    ),
    "weights-ignored": (
        "Weights act on the fit only",
        "Nothing, unless a test was faulty. Then exclude it (--exclude).",
    ),
    "no-fit-alone": ("No fit to the new tests alone", "Nothing, unless you need one. Then add more varied tests."),
    "implicit": ("The equation is solved for the strength", "Solve it in the same way when you design with it."),
    "lower-bounds": ("Some specimens did not fail", "Check that the right rows are marked."),
    "threshold": ("A threshold", "Choose a round value within its interval, and fix it (--fix)."),
    "on-a-corner": ("The optimum is at a kink", "Check the intervals against those of a bootstrap (--bootstrap)."),
    "poor-start": ("The starting values were not used", "Leave out the starting values (--start)."),
    "logarithm-undone": ("The logarithm was undone", "Nothing, unless you want a ratio of logarithms."),
    "collinear": ("Columns move together", "Choose among them on physical grounds."),
    "caveat": ("A caveat of the equation", "Check whether it bears on your members."),
    "letter-case": ("A name differs in letter case", "Check that the column is the one that you mean."),
    "blank-flag": ("A blank was read as no", "Check that no blank means unknown."),
    "bundled-data": ("Bundled data were used", "Nothing, unless you meant to supply that table too."),
}
_UNFORESEEN = ("A warning", "Look into it before relying on the result.")


@dataclass(frozen=True)
class Concern:
    """All the warnings of one kind and weight. Once it has an `answer`, it is no longer weighty."""

    kind: str
    is_weighty: bool
    heading: str
    findings: tuple[str, ...]
    action: str
    answer: str | None = None

    @property
    def response(self) -> tuple[str, str]:
        """The label and the text that follow the findings: the engineer's answer, or else the advice."""
        if self.answer:
            return "Answer", self.answer
        return "What to do" if self.is_weighty else "Advice", self.action

    @property
    def weight_in_words(self) -> str:
        if self.answer:
            return "accepted"
        return "may change the answer" if self.is_weighty else "for information"

    def in_brief(self) -> "Concern":
        """Keep the first finding alone, with a count of the others."""
        first, *others = self.findings
        return replace(self, findings=(f"{first} ({len(others)} more like it.)",)) if others else self


def merge_warnings(warnings: Iterable[Notice], equations: Sequence[str] = (), shown: int = 1) -> list[Concern]:
    """Merge warnings of the same kind and weight, add the advice for each kind, and put the gravest first.

    `equations` are the names of those that are compared, by rank. What several of them share is said once.
    A warning about one of them comes after those about the one whose rank is `shown`.
    """

    def is_about_another(warning: Notice) -> bool:
        return rank_concerned(warning, equations) not in (None, shown)

    # For each kind, weight and answer: each text, with the ranks of the equations that it is about.
    merged: dict[tuple[str, bool, str | None], dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for warning in sorted(warnings, key=is_about_another):
        findings = merged[warning.kind, warning.is_serious, warning.accepted]
        rank = rank_concerned(warning, equations)
        if rank:
            text = warning.text.removeprefix(f"Equation {equations[rank - 1]}: ")
            findings[text].append(rank)
        else:
            findings.setdefault(warning.text, [])

    unordered = []
    about_others = set()
    for (kind, is_weighty, answer), findings in merged.items():
        heading, action = ADVICE.get(kind, _UNFORESEEN)
        if answer:
            action = f"Nothing more. It has been answered: {answer}"
        if all(ranks and shown not in ranks for ranks in findings.values()):
            about_others.add(kind)
        texts = tuple(
            _prefix_names(text, [equations[rank - 1] for rank in sorted(ranks)]) for text, ranks in findings.items()
        )
        unordered.append(
            Concern(kind=kind, is_weighty=is_weighty, heading=heading, findings=texts, action=action, answer=answer)
        )

    gravity = {kind: place for place, kind in enumerate(ADVICE)}

    def precedence(concern: Concern) -> tuple[bool, bool, bool, int]:
        return not concern.is_weighty, not concern.answer, concern.kind in about_others, gravity.get(concern.kind, 0)

    return sorted(unordered, key=precedence)


def rank_concerned(warning: Notice, equations: Sequence[str]) -> int | None:
    """Find the rank of the equation that a warning is about, or None if it is about all of them."""
    subjects = [f"Equation {name}" for name in equations]
    return subjects.index(warning._subject) + 1 if warning._subject in subjects else None


def _prefix_names(text: str, names: list[str]) -> str:
    return f"Equation{'s' if len(names) > 1 else ''} {join_words(names)}: {text}" if names else text
