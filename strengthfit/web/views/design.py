"""Design values, and the calculation of new cases."""

import math

from regression.calibration.conclusion import conclude
from regression.design.methods import METHODS
from regression.equations.typeset import as_text
from regression.plots.chart import Chart
from regression.studies.as_equation import convert_to_formula, restate_for_new_cases
from regression.studies.predicting import build_study_predictor
from regression.wording import format_quantity, format_range
from strengthfit.report.document import Document, Outline, Section, Tabulation
from strengthfit.report.layouts.design import lay_out_designs
from strengthfit.results.base import Result
from strengthfit.results.internal import get_report
from strengthfit.web.answers import take_fingerprint
from strengthfit.web.asking import SAVED, Asked
from strengthfit.web.blocks import Json, block_json, sections_of, warnings_of
from strengthfit.web.calls import Call
from strengthfit.web.views.fits import list_study_choices


def design(asked: Asked) -> Json:
    """Show each method's design equation, factors and plot, its derivation, and the inputs that a new case needs."""
    document = lay_out_design_step(asked)
    sections = [section for section in document.sections if section.place == "body"]
    conclusions = conclude(asked.run.final, asked.run.warnings).designs
    is_open = any(warning.is_serious for warning in asked.run.warnings)
    return {
        "values": [
            _describe_design(section) | {"caution": words, "is_open": is_open}
            for section, (_, words) in zip(sections, conclusions, strict=True)
        ],
        "held": list_study_choices(asked),
        "of_the_study": list(asked.study.study.request.design) if asked.is_study else [],
        "warnings": warnings_of(asked.run.warnings),
        "sections": sections_of(document),
        "fingerprint": take_fingerprint(asked.runner.result(asked.calibration)),
        "inputs": _inputs(asked),
        "result": _describe_result(asked),
    }


def lay_out_design_step(asked: Asked) -> Document:
    """Lay out the report's sections on the design values."""
    return Outline(title="", contents=lay_out_designs(asked.run.final)).for_report()


def _describe_design(section: Section) -> Json:
    """Pick from a method's section its first figure, and all else that comes before the derivation."""
    tables = [place for place, block in enumerate(section.blocks) if isinstance(block, Tabulation)]
    # The first table holds the factors. The next is a derivation, with a paragraph before it on its symbols.
    end = tables[1] - 1 if len(tables) > 1 else None
    leading = [block for block in section.blocks[:end] if not isinstance(block, Chart)]
    charts = [block for block in section.blocks if isinstance(block, Chart)]
    return {
        "title": section.title,
        "blocks": [block_json(block) for block in leading],
        "plot": block_json(charts[0]) if charts else None,
    }


def _describe_result(asked: Asked) -> Json:
    """Describe the left side as one more input, which a case states in order to solve for another."""
    formula = convert_to_formula(SAVED, asked.run, given=())
    left = formula.equation.left
    name = left.text if left.op == "name" else as_text(left)
    return {"name": name, "unit": formula.unit.strip("-"), "meaning": "the value to reach", "default": None}


def _inputs(asked: Asked) -> list[Json]:
    """Describe the inputs of a new case: first those of the equation, and then the optional ones."""
    predictor = build_study_predictor(asked.run)
    formula = convert_to_formula(SAVED, asked.run, given=())
    fit = restate_for_new_cases(asked.run)
    tested = {} if fit.pooled_tests else fit.tested_ranges
    inputs = [
        {
            "name": name,
            "unit": predictor.unit_of(name).strip("-"),
            "meaning": formula.variables[name].meaning,
            "tested": f"tested {format_range(*tested[name])}" if name in tested else "",
            "default": formula.variables[name].default,
            "can_be_solved": name not in predictor.text_variables,
        }
        for name in predictor.inputs
    ]
    optional = dict.fromkeys(predictor.left_inputs, f"to give {fit.model.tested} itself")
    for name in predictor.other_columns:
        is_for_weight = predictor.weight is not None and name in predictor.weight.names
        optional[name] = (
            "for the weight of a new test" if is_for_weight else "to check that the equation holds for this case"
        )
    return inputs + [
        {"name": name, "unit": predictor.unit_of(name).strip("-"), "meaning": meaning, "default": ""}
        for name, meaning in optional.items()
    ]


def _own_warnings(result: Result) -> list[Json]:
    """List a result's warnings without those of the study, which the same screen shows already."""
    return warnings_of([warning for warning in result.warning_details if warning.kind != "study-warning"])


def case(asked: Asked) -> Json:
    """Calculate one case from the values that the user typed."""
    result = asked.runner.result(asked.case)
    solved = f"{asked.work.solve}, " if asked.work.solve else ""
    figures = [(f"{solved}calculated", format_quantity(result.value, result.unit))]
    figures += [
        (
            f"{solved}{record['kind']} value, {METHODS[method].governing_name}",
            format_quantity(record["value"], result.unit),
        )
        for method, record in result.to_dict()["designs"].items()
        if record["value"] is not None
    ]
    tested = result.tested
    if tested and math.isfinite(tested.value):
        figures.append((f"{tested.name}, calculated", format_quantity(tested.value, tested.unit)))
    if tested and tested.design is not None:
        figures.append((f"{tested.name}, design value", format_quantity(tested.design, tested.unit)))
    low, high = result.prediction or (math.nan, math.nan)
    if math.isfinite(low):
        figures.append(("95 % prediction interval", format_range(low, high, result.unit)))
    return {
        "figures": figures,
        "sections": sections_of(get_report(result)),
        "warnings": _own_warnings(result),
        "recipe": asked.recipe(asked.case),
    }


def cases(asked: Asked) -> Json:
    """Calculate a table of members, and offer it for download with the results beside each row."""
    store = asked.runner.store
    table = asked.cases
    written = store.new_folder() / f"{table.stem}-calculated.xlsx"
    call = Call("predict", (asked.calibrated, table), {"to": written})
    result = asked.runner.result(call)
    return {
        "file": store.enter(written)._asdict(),
        "sections": sections_of(get_report(result)),
        "warnings": _own_warnings(result),
        "recipe": asked.recipe(call),
    }
