"""What the command line and the page need of a result beyond its public members.

These are functions, and are not exported, so that the public API stays small. Nothing in `cli/` or `web/` touches
a result's private members except through them.
"""

from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from regression.fitting.fit import Fit
from regression.studies.running import StudyRun
from strengthfit.report.document import Document, Outline
from strengthfit.results.base import Result

if TYPE_CHECKING:  # these are slow to import, and not every command needs them
    from capacity.findings import Findings
    from strengthfit.report.saving import Saved
    from strengthfit.results.fits import FitResult
    from strengthfit.results.papers import ReproduceResult
    from strengthfit.results.predictions import PredictResult


def get_fit(result: "FitResult") -> Fit:
    """Return the fit behind a result, which for a study of several stages is that of the last."""
    return result._fit


def get_study_run(result: "FitResult") -> StudyRun:
    """Return the study that repeats a result, with the calibration of each of its stages."""
    return result._run


def get_findings(result: "ReproduceResult", paper: str) -> "Findings":
    """Return what was recomputed of one paper: its claims, tables and figures."""
    return result._findings[paper]


def build_outline(result: Result) -> Outline:
    """Lay out all that a result has to say, before it is cut to suit the screen or the report."""
    return result._outline()


def get_report(result: Result) -> Document:
    """Return a result's full report, which is laid out once and then kept."""
    return result._report


def list_shortfalls(result: Result) -> list[str]:
    """List what was asked for and could not be obtained, for which the command line exits with 1."""
    return result._shortfalls


def save_report(result: Result, folder: str, *, command: str, force: bool, style: str | None) -> "Saved":
    """Write a report as `Result.save` does, but return any notes on it instead of issuing them as warnings."""
    return result._save(folder, command, force, style)


def writing_table(
    result: "PredictResult", to: str, *, report_folder: str | None, force: bool
) -> AbstractContextManager[None]:
    """Check on entry that the table of predictions can be written to `to`, and write it on exit.

    Save the report inside this context, so that if either is refused, neither is written.
    """
    return result._writing_table(to, report_folder, force)
