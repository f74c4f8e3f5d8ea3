"""What a user may give as an equation: one typed out, a published one, one from a file, or a study, and its name."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import capacity
from regression.commands import NamedEquation
from regression.equations.formula import Catalogue, Formula, is_typed_out
from regression.equations.library import add_libraries
from regression.errors import InputError
from strengthfit.api.common import PathLike, list_library_paths

_EQUATION_SIGN = re.compile("[=＝`]")  # no name goes past the equals sign, or into a quoted header
_COLON = re.compile("[:：]")
_DRIVE = re.compile(r"(?:^|[\s:\\])[A-Za-z]$")  # the letter of C:\studies


def load_catalogue(library: Any) -> Catalogue:
    """Return a catalogue of the published equations and of those in the files of the option `library`."""
    return add_libraries(capacity.collect_formulas, list_library_paths(library))


def resolve_equations(equations: Iterable[PathLike], library: Any) -> tuple[list[NamedEquation], Catalogue]:
    """Return each equation as text with the name that its user gave it, and a catalogue that knows all of them.

    A study among them is run, and its fitted equation enters the catalogue under the study's name.
    """
    catalogue = load_catalogue(library)
    resolved = []
    studies: dict[str, Formula] = {}
    for name, equation in dict.fromkeys(split_name(_require_text_or_path(given)) for given in equations):
        if not is_a_study(equation, catalogue):
            resolved.append(NamedEquation(name, os.fspath(equation)))
            continue
        key = study_name(equation)
        while key in studies:
            key += "'"
        formula = _study_as_formula(equation, key, library)
        studies[formula.name] = formula  # a model that is no closed formula cannot be copied, and keeps its name
        resolved.append(NamedEquation(name, formula.name))
    if not studies:
        return resolved, catalogue
    return resolved, lambda: {**catalogue(), **studies}


def split_name(given: PathLike) -> tuple[str | None, PathLike]:
    """Split "EC2: V = …" into the name and the equation. The name is None if there is none.

    The name ends at the last colon that is not part of the equation, of a quoted header or of a path.
    """
    if not isinstance(given, str) or _exists(given):
        return None, given
    name, equation = None, given
    head = _EQUATION_SIGN.split(given, maxsplit=1)[0]
    for colon in _COLON.finditer(head):
        before, after = given[: colon.start()], given[colon.end() :].strip()
        if _DRIVE.search(before) and given.startswith(("/", "\\"), colon.end()):
            break
        if before.strip() and not after.startswith("="):
            name, equation = " ".join(before.split()), after
            if _exists(after):
                break
    if name and not equation:
        raise InputError(f'The name {name} has no equation. Write both in one pair of quotes: "{name}: V = k * b * d".')
    return name, equation


def _exists(path: str) -> bool:
    return os.path.exists(os.path.expanduser(path))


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
