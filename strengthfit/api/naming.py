"""What the name of an equation may mean: a published one, one from the user's file, or a study's result."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import capacity
from regression.equations.formula import Catalogue, Formula, is_typed_out
from regression.equations.library import add_libraries
from regression.errors import InputError
from strengthfit.api.common import PathLike, list_library_paths


def load_catalogue(library: Any) -> Catalogue:
    """Return a catalogue of the published equations and of those in the files of the option `library`."""
    return add_libraries(capacity.collect_formulas, list_library_paths(library))


def resolve_equations(equations: Iterable[PathLike], library: Any) -> tuple[list[str], Catalogue]:
    """Return each equation as text, and a catalogue that knows every name among them.

    A study among them is run, and its fitted equation enters the catalogue under the study's name.
    """
    catalogue = load_catalogue(library)
    texts: list[str] = []
    studies: dict[str, Formula] = {}
    for equation in dict.fromkeys(map(_require_text_or_path, equations)):
        if not is_a_study(equation, catalogue):
            texts.append(os.fspath(equation) if isinstance(equation, os.PathLike) else equation)
            continue
        name = study_name(equation)
        while name in studies:
            name += "'"
        formula = _study_as_formula(equation, name, library)
        studies[formula.name] = formula  # a model that is no closed formula cannot be copied, and keeps its name
        texts.append(formula.name)
    if not studies:
        return texts, catalogue
    return texts, lambda: {**catalogue(), **studies}


def _require_text_or_path(equation: object) -> PathLike:
    if not isinstance(equation, str | os.PathLike):
        raise InputError(
            f'An equation is text, such as "V = k * b * d", a name or a path, not a {type(equation).__name__}. '
            'To score values that you calculate yourself, add them to the table as a column, and write "V = V_calc".'
        )
    return equation


def _study_as_formula(study: PathLike, name: str, library: Any) -> Formula:
    from regression.studies.as_equation import convert_to_formula
    from strengthfit.api.studies import run_for_use

    return convert_to_formula(name, run_for_use(study, library))


def is_a_study(name: PathLike, catalogue: Catalogue) -> bool:
    """Tell whether a name means a study, rather than an equation that is typed out or in the catalogue."""
    if not isinstance(name, str):
        return isinstance(name, os.PathLike)
    if name.lower().endswith(".toml"):
        return not is_typed_out(name) or os.path.isfile(name)
    if is_typed_out(name) or name.strip() in catalogue():
        return False
    return name in capacity.find_studies() or os.path.isfile(os.path.join(os.path.expanduser(name), "study.toml"))


def study_name(study: PathLike) -> str:
    """Name a study for a report, which is passed on and so must not show where on the disk the study lies."""
    path = Path(study)
    return (Path(*path.parts[-2:]) if path.is_absolute() else path).as_posix().replace("=", "-")
