"""Results as plain data, for --json. Programs rely on these keys: add to them, never rename one."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, is_dataclass
from typing import Any

import numpy as np

from regression.calibration.comparison import Ranking
from regression.calibration.digits import build_design_lines, build_printed_lines, format_in_one_line
from regression.calibration.result import Calibration
from regression.design.edge import estimate_edge
from regression.design.result import Design, DesignValue, Supported
from regression.diagnostics.checks import Check
from regression.fitting.fit import Fit
from regression.model.sample import Sample
from regression.notices import Notice
from regression.studies.running import StudyRun
from regression.tables.table import Source, Table
from strengthfit.report.phrases import list_reading_notes

Record = dict[str, Any]


def to_strict_json(value: Any) -> Any:
    """Convert a value to what strict JSON can hold: dicts, lists and scalars, with None for NaN and infinity."""
    if is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): to_strict_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [to_strict_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def source_record(source: Source) -> Record:
    """Describe the file that a table came from, and how it was read."""
    return {
        "file": source.name,
        "format": source.format,
        "sheet": source.sheet,
        "other_sheets": source.other_sheets,
        "encoding": source.encoding or None,
        "header_rows": source.header_rows,
        "set_aside": [{"row": row, "reason": reason} for row, reason in source.set_aside.items()],
        "sha256": source.checksum,
    }


def warnings_record(warnings: Sequence[Notice]) -> Record:
    """List warnings twice over: as plain texts, and with the kind, the weight and the answer of each."""
    details = [
        {"kind": warning.kind, "weight": warning.weight, "text": warning.text, "accepted": warning.accepted}
        for warning in warnings
    ]
    return {"warnings": [warning.text for warning in warnings], "warning_details": details}


def row_record(table: Table, position: int, kind: str, reason: str) -> Record:
    """Identify one row by its file and its number there, with the reason for naming it."""
    source = table.sources[table.origins[position]]
    return {"row": int(table.rows[position]), "reason": reason, "kind": kind, "table": source.name}


def rows_record(sample: Sample) -> Record:
    """Count the rows that were read and used, and list those left out."""
    left_out = [
        row_record(sample.table, position, reason.kind, reason.text) for position, reason in sample.left_out.items()
    ]
    return {"read": len(sample.table), "used": len(sample), "left_out": left_out}


def _check(check: Check) -> Record:
    return {"name": check.name, "status": check.status, "detail": check.detail, "column": check.column}


def _factors(design: Design) -> Record:
    return {"factor": design.factor, "n": design.n, **design.values, "refusal": design.refusal}


def _curves(value: DesignValue) -> Record:
    return {name: [point._asdict() for point in curve] for name, curve in value.curves.items()}


def _supported_record(fit: Fit, supported: Supported) -> Record:
    keys = ("factor", "characteristic", "shift", "s", "dof", "leverage", "below", "refusal", "explanation")
    equation = None if supported.refusal else format_in_one_line(build_design_lines(fit, supported))
    return (
        supported.values | {key: getattr(supported, key) for key in keys} | {"equation": equation} | _curves(supported)
    )


def design_record(fit: Fit, design: Design) -> Record:
    """Describe one method's design value: by the rule, as the tests support it, and which of the two governs."""
    record = _factors(design) | {
        "supported": _supported_record(fit, design.supported),
        "governs": design.lower and ("rule" if design.lower is design else "supported"),
        "outlook": design.outlook._asdict(),
        "checks": [_check(check) for check in design.checks],
        "warnings": design.warnings,
    }
    if design.refusal:
        return record
    record |= _curves(design) | {
        "equation": format_in_one_line(build_design_lines(fit, design)),
        "below": design.below,
        "lower_tail": design.lower_tail,
        "subsets": [
            {"subset": name, "mean": part.mean, "below_overall": part.below_overall, **_factors(part.design)}
            for name, part in design.subsets.items()
        ],
    }
    if design.cross_validated:
        record["cross_validated"] = _factors(design.cross_validated)
    return record


def groups_record(fit: Fit) -> Record | None:
    """Describe the scatter between and within groups, with each group's offset, or return None without groups."""
    if not fit.groups:
        return None
    components = fit.groups.components
    offsets = dict(zip(components.grouping.names, components.offsets.tolist(), strict=True))
    return {
        "n": len(offsets),
        "between": components.between,
        "within": components.typically_within,
        "share": components.share,
        "offsets": offsets,
    }


def fit_record(fit: Fit) -> Record:
    """Describe a fit: its equation, its data, its coefficients and the statistics of test/calc."""
    columns = {
        name: {"header": binding.column.header, "unit": binding.unit or None}
        for name, binding in fit.sample.columns.items()
    }
    return {
        "name": fit.name,
        "equation": fit.model.text,
        "fitted": format_in_one_line(build_printed_lines(fit)),
        "columns": columns,
        "tables": [source_record(source) for source in fit.sample.table.sources],
        "rows": rows_record(fit.sample),
        "coefficients": fit.coefficients,
        "errors": fit.errors,
        "method": fit.solution and fit.solution.method,
        "sigma": fit.sigma,
        "dof": fit.solution and fit.solution.dof,
        "pooled_tests": fit.pooled_tests,
        "edge_weight": estimate_edge(fit, fit.errors).weight,
        "ratio": fit.ratio,
        "groups": groups_record(fit),
        "notes": list_reading_notes(fit.sample),
        **warnings_record(fit.warnings),
    }


def holdout_record(calibration: Calibration) -> Record | None:
    """Describe how the held-out tests meet a calibration, or return None without a holdout."""
    holdout = calibration.holdout
    return {"ratio": holdout.fit.ratio, "below": holdout.below} if holdout else None


def calibration_record(calibration: Calibration) -> Record:
    """Describe a fit together with its diagnostics, its resampling and its design values."""
    record = fit_record(calibration.fit)
    record |= {
        **warnings_record(calibration.warnings),
        "diagnostics": [_check(check) for check in calibration.diagnostics.checks],
        "subsets": calibration.subsets,
    }
    validation = calibration.cross_validation
    if validation:
        record["cross_validation"] = {
            name: getattr(validation, name) for name in ("ratio", "scheme", "folds", "failed")
        }
    if calibration.holdout:
        record["holdout"] = holdout_record(calibration)
    resampled = calibration.bootstrap
    if resampled:
        record["bootstrap"] = _intervals(resampled.intervals)
        record["bootstrap_runs"] = {name: getattr(resampled, name) for name in ("refits", "failed", "resampled")}
    if calibration.designs:
        record["design"] = {
            method: design_record(calibration.fit, design) for method, design in calibration.designs.items()
        }
    return record


def study_record(run: StudyRun) -> Record:
    """Describe a study by its last stage, with the coefficients and warnings of all the stages."""
    record: Record = calibration_record(run.final) | {"coefficients": run.coefficients} | warnings_record(run.warnings)
    if len(run.stages) > 1:
        record["stages"] = [calibration_record(stage) | {"name": name} for name, stage in run.named_stages]
    if run.bootstrap:
        record["bootstrap"] = _intervals(run.bootstrap)
    return record


def _intervals(intervals: Mapping[str, tuple[float, float]]) -> Record:
    return {name: {"low": low, "high": high} for name, (low, high) in intervals.items()}


def add_design_ranks(equations: list[Record], ranking: Ranking) -> list[Record]:
    """Add each design value's rank to the records of ranked equations, in place, and return them."""
    for place, record in enumerate(equations):
        for method, design in record.get("design", {}).items():
            design |= ranking.by_design[method][place]._asdict()
            design["supported"] |= ranking.by_support[method][place]._asdict()
    return equations
