"""Design values, and the calculation of new cases."""

import math

from regression.analysis.conclusion import conclude, size_in_words
from regression.analysis.new_cases import unit_of, weight_columns
from regression.errors import InputError
from regression.studies.as_equation import as_formula
from regression.studies.conditions import columns_beside
from regression.wording import span, with_unit
from strengthfit.report.document import Outline
from strengthfit.report.layouts.design import design_sections
from strengthfit.results.base import Result
from strengthfit.web.asking import SAVED, Asked
from strengthfit.web.blocks import Json, sections_of, warnings_of
from strengthfit.web.calls import Call
from strengthfit.web.views.fits import held_by_the_study


def design(asked: Asked) -> Json:
    final = asked.run.final
    conclusion = conclude(final, asked.run.warnings)
    values = [
        {
            "method": method,
            "kind": kind,
            "headline": size_in_words(final.fit, each.lower) if each.lower else "None",
            "words": words,
        }
        for (method, each), (kind, words) in zip(final.designs.items(), conclusion.designs, strict=True)
    ]
    return {
        "values": values,
        "held": held_by_the_study(asked),
        "of_the_study": list(asked.study.study.request.design) if asked.is_study else [],
        "warnings": warnings_of(asked.run.warnings),
        "sections": sections_of(Outline(title="", contents=design_sections(final)).for_report()),
        "inputs": _inputs(asked),
    }


def _inputs(asked: Asked) -> list[Json]:
    formula = as_formula(SAVED, asked.run, limited_to_tests=False)
    fit = asked.run.final.fit
    tested = {} if fit.pooled_tests else fit.tested_ranges
    inputs = [
        {
            "name": name,
            "unit": formula.variables[name].unit.strip("-"),
            "meaning": formula.variables[name].meaning,
            "tested": f"tested {span(*tested[name])}" if name in tested else "",
            "default": formula.variables[name].default,
        }
        for name in formula.inputs
    ]
    optional = dict.fromkeys(weight_columns(fit), "for the weight of a new test")
    optional |= dict.fromkeys(columns_beside(fit, formula.inputs), "to check that the equation holds for this case")
    return inputs + [
        {"name": name, "unit": unit_of(fit, name).strip("-"), "meaning": meaning, "default": ""}
        for name, meaning in optional.items()
        if name not in formula.inputs
    ]


def _own_warnings(result: Result) -> list[Json]:
    """Without those of the study, which the same screen shows already."""
    return warnings_of([each for each in result.warning_details if each.kind != "study-warning"])


def case(asked: Asked) -> Json:
    result = asked.runner.result(asked.case)
    figures = [("calculated", with_unit(result.value, result.unit))]
    figures += [
        (f"{each['kind']} value, by {method}", with_unit(each["value"], result.unit))
        for method, each in result.to_dict()["designs"].items()
        if each["value"] is not None
    ]
    low, high = result.prediction
    if math.isfinite(low):
        figures.append(("95 % limits for one new test", span(low, high, result.unit)))
    return {
        "figures": figures,
        "sections": sections_of(result._report),
        "warnings": _own_warnings(result),
        "recipe": asked.recipe(asked.case),
    }


def cases(asked: Asked) -> Json:
    """A table of members, with the results beside each."""
    if asked.work.cases is None:
        raise InputError("Choose a spreadsheet of cases first.")
    store = asked.runner.store
    table = store.path(asked.work.cases.id)
    written = store.new_folder() / f"{table.stem}-calculated.xlsx"
    call = Call("predict", (asked.calibrated, table), {"to": written})
    result = asked.runner.result(call)
    return {
        "file": store.enter(written)._asdict(),
        "sections": sections_of(result._report),
        "warnings": _own_warnings(result),
        "recipe": asked.recipe(call),
    }
