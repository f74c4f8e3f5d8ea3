"""A study carries a copy of each equation that is neither typed out nor built in, so that it runs anywhere."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from regression.equations.formula import Catalogue
from regression.equations.library import add_libraries, build_formula
from regression.fitting.fit import Fit
from regression.studies.storage import OpenStudy


def extend_catalogue(catalogue: Catalogue, opened: OpenStudy) -> Catalogue:
    """Extend a catalogue by the equations of which a study holds copies."""
    copies = {
        name: build_formula(name, entry, f'{opened.name}, equations."{name}"')
        for name, entry in opened.study.equations.items()
    }
    return (lambda: {**catalogue(), **copies}) if copies else catalogue


def copy_equations(opened: OpenStudy, catalogue: Catalogue, callers: Sequence[Path]) -> OpenStudy:
    """Copy equations into a study from the libraries that it names, and then from the caller's.

    They take the place of earlier copies.
    """
    study = opened.study
    assert opened.path
    own = [opened.path.parent / library for library in study.request.library]
    if not (own or callers):
        return opened
    with opened.locating_errors("library"):
        formulas = dict(add_libraries(catalogue, own)())
    formulas |= add_libraries(catalogue, callers)()
    equations = [study.definitions_from, *(stage.equation for stage in study.stages)]
    copies = {}
    for equation in filter(None, equations):
        name = equation.strip()
        entry = formulas[name].entry if name in formulas else None
        if entry:
            copies[name] = entry
    stages = tuple(replace(stage, library=()) for stage in study.stages)
    study = replace(study, equations={**study.equations, **copies}, stages=stages)
    return replace(opened, study=study, equation_files=(*own, *callers))


def collect_equation_copies(fits: Sequence[Fit]) -> dict[str, dict[str, Any]]:
    """Return the library entry of each user's equation that these fits use, for a study to store."""
    copies = {}
    for fit in fits:
        formula = fit.model.formula
        if not (formula and formula.entry):
            continue
        copies[formula.name] = dict(formula.entry)
        # One shared test tells a rerun that the equation was fitted to these tests, and shows no one else's.
        own = formula.fitted_to
        test = own.find_first_among(fit.sample.inputs, fit.model.tested) if own else None
        if own and test:
            copies[formula.name]["fitted_to"] = {"coefficients": own.coefficients, "names": own.names, "test": test}
            if own.bounds:
                copies[formula.name]["fitted_to"]["bounds"] = {name: list(ends) for name, ends in own.bounds.items()}
    return copies
