"""Results as plain data, for --json. Programs rely on these keys: add to them, never rename one."""

import math
from collections.abc import Mapping
from dataclasses import asdict, is_dataclass
from typing import Any

import numpy as np

from regression.analysis.calibration import Calibration
from regression.analysis.diagnostics import Check
from regression.binding.sample import Sample
from regression.design.values import Design
from regression.equations.formula import Formula
from regression.equations.notation import as_text
from regression.fitting.fit import Fit
from regression.studies.refit import Refit, Remark
from regression.studies.running import StudyRun, stage_name
from regression.suggesting.suggest import Candidate
from regression.tables.table import Column, Source, Table
from strengthfit.report.digits import design_lines, in_one_line, printed_lines
from strengthfit.report.phrases import reading_notes

Record = dict[str, Any]


def strict(value: Any) -> Any:
    """With nothing in it that JSON lacks."""
    if is_dataclass(value) and not isinstance(value, type):
        value = asdict(value)
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def source_record(source: Source) -> Record:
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


def column_record(table: Table, column: Column) -> Record:
    record = {"name": column.name, "header": column.header, "letter": column.letters[0], "unit": column.unit or None}
    if not column.is_numeric:
        texts = [text for text in column.texts if text]
        return record | {
            "kind": "text",
            "blank": len(table) - len(texts),
            "distinct": len(set(texts)),
            "examples": list(dict.fromkeys(texts))[:3],
        }
    numbers = column.numbers
    return record | {
        "kind": "number",
        "min": np.nanmin(numbers.values),
        "max": np.nanmax(numbers.values),
        "blank": int(np.isnan(numbers.values).sum()) - len(numbers.faults),
        "lower_bounds": int(numbers.lower_bound.sum()),
        "unusable": [{"row": table.rows[position], "reason": reason} for position, reason in numbers.faults.items()],
    }


def _row(table: Table, position: int, reason: str) -> Record:
    return {"row": int(table.rows[position]), "reason": reason, "table": table.sources[table.origins[position]].name}


def rows_record(sample: Sample) -> Record:
    left_out = [_row(sample.table, position, reason) for position, reason in sample.left_out.items()]
    return {"read": len(sample.table), "used": len(sample), "left_out": left_out}


def _check(check: Check) -> Record:
    return {"name": check.name, "status": check.status, "detail": check.detail, "column": check.column}


def _factors(design: Design) -> Record:
    return {"factor": design.factor, "n": design.n, **design.values, "refusal": design.refusal}


def design_record(fit: Fit, design: Design) -> Record:
    record = _factors(design) | {"checks": [_check(check) for check in design.checks], "warnings": design.warnings}
    if design.refusal:
        return record
    subsets = [
        {"subset": name, "mean": part.mean, "below_overall": part.below_overall, **_factors(part.design)}
        for name, part in design.subsets.items()
    ]
    unseen = {"cross_validated": _factors(design.cross_validated)} if design.cross_validated else {}
    return record | {
        "equation": in_one_line(design_lines(fit, design)),
        "below": design.below,
        "subsets": subsets,
        **unseen,
    }


def fit_record(fit: Fit) -> Record:
    columns = {
        name: {"header": each.column.header, "unit": each.unit or None} for name, each in fit.sample.columns.items()
    }
    return {
        "equation": fit.model.text,
        "fitted": in_one_line(printed_lines(fit)),
        "columns": columns,
        "tables": [source_record(source) for source in fit.sample.table.sources],
        "rows": rows_record(fit.sample),
        "coefficients": fit.coefficients,
        "errors": fit.errors,
        "method": fit.solution and fit.solution.method,
        "sigma": fit.sigma,
        "dof": fit.solution and fit.solution.dof,
        "pooled_tests": fit.pooled_tests,
        "ratio": fit.ratio,
        "notes": reading_notes(fit.sample),
        "warnings": fit.warnings,
    }


def calibration_record(calibration: Calibration) -> Record:
    record = fit_record(calibration.fit)
    record |= {
        "warnings": calibration.warnings,
        "diagnostics": [_check(check) for check in calibration.diagnostics.checks],
    }
    if validation := calibration.cross_validation:
        record["cross_validation"] = {
            name: getattr(validation, name) for name in ("ratio", "scheme", "folds", "failed")
        }
    if resampled := calibration.bootstrap:
        record["bootstrap"] = {name: {"low": low, "high": high} for name, (low, high) in resampled.intervals.items()}
        record["bootstrap_runs"] = {name: getattr(resampled, name) for name in ("refits", "failed", "resampled")}
    if calibration.designs:
        record["design"] = {
            method: design_record(calibration.fit, design) for method, design in calibration.designs.items()
        }
    return record


def study_record(run: StudyRun) -> Record:
    """The last stage, with the coefficients of all."""
    record: Record = calibration_record(run.final) | {"coefficients": run.coefficients, "warnings": run.warnings}
    if len(run.stages) > 1:
        specs = enumerate(zip(run.opened.study.stages, run.stages, strict=True), 1)
        stages: list[Record] = [
            {"name": stage_name(spec, number), **calibration_record(stage)} for number, (spec, stage) in specs
        ]
        record["stages"] = stages
        if intervals := {name: pair for stage in stages for name, pair in stage.get("bootstrap", {}).items()}:
            record["bootstrap"] = intervals
    return record


def refit_record(refit: Refit) -> Record:
    table, verdict = refit.after.final.fit.sample.table, refit.verdict

    def remarks(found: tuple[Remark, ...]) -> list[Record]:
        return [
            _row(table, each.position, each.text) | {"specimen": refit.label(each.position), "stage": each.stage}
            for each in found
        ]

    new_tests = {
        "ratio": refit.new_ratio,
        "left_out": remarks(refit.left_out),
        "beyond_range": remarks(refit.beyond_range),
    }
    published = calibration_record(refit.published) if refit.published else {}
    record: Record = {
        "verdict": verdict.verdict,
        "explanation": verdict.explanation,
        "new_tests": new_tests | {name: getattr(verdict, name) for name in ("shift", "p_shift", "p_scatter", "unsafe")},
        "published": published
        | {"coefficients": {name: {"value": value} for name, value in refit.published_values.items()}},
        "before": study_record(refit.before),
        "after": study_record(refit.after),
        "warnings": refit.warnings,
    }
    if refit.centres:
        centres = [
            {"centre": centre, "coefficients": fit.coefficients, "sigma": fit.sigma}
            for centre, fit in refit.centres.items()
        ]
        record |= {"new_alone": refit.alone and fit_record(refit.alone), "centres": centres}
    return record


def candidate_record(candidate: Candidate) -> Record:
    return asdict(candidate) | {"cross_validation": {"ratio": candidate.cross_validation}}


def formula_record(formula: Formula) -> Record:
    return {
        "name": formula.name,
        "title": formula.title,
        "source": formula.source,
        "equation": as_text(formula.equation),
        "definitions": formula.definitions,
        "coefficients": formula.coefficients,
        "unit": formula.unit,
        "inputs": {
            name: {key: getattr(formula.variables[name], key) for key in ("unit", "meaning", "default")}
            for name in formula.inputs
        },
        "limits": formula.limits,
        "caveat": formula.caveat or None,
    }
