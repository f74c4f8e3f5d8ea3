"""The report of `predict`."""

from regression.calibration.digits import build_printed_lines
from regression.studies.predicting import TablePrediction
from strengthfit.report.document import Bullets, Facts, InReport, Maths, OnScreen, Outline, Part, Tabulation, Titled
from strengthfit.report.layouts import parts
from strengthfit.report.layouts.equations import describe_result
from strengthfit.report.phrases import describe_source, name_methods_in

_ROWS_ON_SCREEN = 40
_ROWS_IN_REPORT = 2000


def outline_prediction(prediction: TablePrediction) -> Outline:
    """Lay out a study's predictions for a table of new cases."""
    fit = prediction.run.final.fit
    source = prediction.table.sources[0]
    count = len(prediction.table)
    facts = [
        ("Result", describe_result(fit.model.written.left, fit.model.units, fit.model.definitions)),
        ("Limits", "95 % prediction interval"),
        ("Table", describe_source(source)),
        ("Rows", f"{count:,} read, {count - len(prediction.problems):,} calculated"),
    ]
    if not prediction.run.final.designs:
        facts.insert(2, ("Design value", "none, since the study names no method (--design)"))
    rows: list[Part] = [
        OnScreen([_tabulate_rows(prediction, _ROWS_ON_SCREEN)]),
        InReport(lambda: [_tabulate_rows(prediction, _ROWS_IN_REPORT)]),
    ]
    contents: list[Titled] = [
        ("Summary", [Maths(build_printed_lines(fit)), Facts(facts), Bullets(prediction.notes)]),
        ("Predictions", rows),
        ("Warnings", [parts.lay_out_warnings(prediction.warnings)]),
    ]
    return Outline(
        title="Predictions", contents=contents, checksums={str(source): source.checksum}, inputs=prediction.paths
    )


def _remark_on(prediction: TablePrediction, position: int) -> str:
    problem = prediction.problems.get(position)
    if problem:
        return problem
    return "outside" if prediction.outside_in(position) else ""


def _tabulate_rows(prediction: TablePrediction, most: int) -> Tabulation:
    count = len(prediction.table)
    columns = {"row": prediction.table.rows[:most].tolist()}
    if any(prediction.labels):
        columns["label"] = prediction.labels[:most].tolist()
    columns |= {title: values[:most].tolist() for title, values in prediction.results.items()}
    remarks = [_remark_on(prediction, position) for position in range(min(count, most))]
    if any(remarks):
        columns["remark"] = remarks
    caption = (
        "Predictions"
        if count <= most
        else f"The first {most:,} of {count:,} rows. All can be written to a file (--to FILE)"
    )
    return Tabulation(caption, name_methods_in(columns), list(zip(*columns.values(), strict=True)))
