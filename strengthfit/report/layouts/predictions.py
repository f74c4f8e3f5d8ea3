"""The report of `predict`."""

from regression.calibration.digits import printed_lines
from regression.studies.predicting import TablePrediction
from strengthfit.report.document import Bullets, Facts, InReport, Maths, OnScreen, Outline, Part, Tabulation, Titled
from strengthfit.report.layouts import parts
from strengthfit.report.layouts.equations import result_in_words
from strengthfit.report.phrases import source_in_words

_ROWS_ON_SCREEN = 40
_ROWS_IN_REPORT = 2000


def prediction_outline(found: TablePrediction) -> Outline:
    fit = found.run.final.fit
    source = found.table.sources[0]
    count = len(found.table)
    facts = [
        ("Result", result_in_words(fit.model.written.left, fit.model.units, fit.model.definitions)),
        ("Limits", "95 %, for one new test"),
        ("Table", source_in_words(source)),
        ("Rows", f"{count:,} read, {count - len(found.problems):,} calculated"),
    ]
    if not found.run.final.designs:
        facts.insert(2, ("Design value", "none, since the study names no method. Give --design"))
    rows: list[Part] = [OnScreen([_rows(found, _ROWS_ON_SCREEN)]), InReport(lambda: [_rows(found, _ROWS_IN_REPORT)])]
    contents: list[Titled] = [
        ("Summary", [Maths(printed_lines(fit)), Facts(facts), Bullets(found.notes)]),
        ("Predictions", rows),
        ("Warnings", [parts.warning_list(found.warnings)]),
    ]
    return Outline(title="Predictions", contents=contents, checksums={str(source): source.checksum}, inputs=found.paths)


def _rows(found: TablePrediction, most: int) -> Tabulation:
    count = len(found.table)
    columns = {"row": found.table.rows[:most].tolist()}
    if any(found.labels):
        columns["label"] = found.labels[:most].tolist()
    columns |= {title: values[:most].tolist() for title, values in found.results.items()}
    remarks = [found.problems.get(at) or ("outside" if found.outside_in(at) else "") for at in range(min(count, most))]
    if any(remarks):
        columns["remark"] = remarks
    caption = "Predictions" if count <= most else f"The first {most:,} of {count:,} rows. --to FILE writes all"
    return Tabulation(caption, list(columns), list(zip(*columns.values(), strict=True)))
