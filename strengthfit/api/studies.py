"""Find a study by its name or its path, and run it for use."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

import capacity
from regression.compat.studies import attach_corrections, open_stored_study
from regression.errors import InputError
from regression.studies.own_equations import copy_equations
from regression.studies.refit import amend_study
from regression.studies.running import StudyRun, plan_study, run_study
from regression.studies.storage import OpenStudy
from regression.tables.paths import expand_home
from regression.wording import did_you_mean, join_words
from strengthfit.api.common import PathLike, Texts, list_library_paths
from strengthfit.results.base import Result
from strengthfit.results.fits import FitResult


def run_for_use(study: PathLike | Result, library: Any = None, design: Texts | None = None) -> StudyRun:
    """Run a study for use, without its bootstrap, which takes long and changes no result. A fit has run already."""
    if isinstance(study, FitResult) and not design:
        return replace(study._run, opened=find_study(study))
    opened = amend_study(find_study(study, library), {"design": design} if design else {}, None)
    stages = tuple(replace(stage, bootstrap=None) for stage in opened.study.stages)
    opened = replace(opened, study=replace(opened.study, stages=stages))
    return run_study(opened, plan_study(opened, capacity.collect_formulas))


def find_study(study: PathLike | Result, library: Any = None) -> OpenStudy:
    """Open the study that a name or a path means, or the one that a fit would save."""
    if isinstance(study, FitResult):
        return attach_corrections(study._run.opened)
    if not isinstance(study, str | os.PathLike):
        raise InputError(
            f"A study is a path, a name or one fit, not a {type(study).__name__}. "
            "Of other results, take `.after`, `.best`, `.preferred` or one of `.equations`."
        )
    opened = open_stored_study(_locate_study_file(study))
    return copy_equations(opened, capacity.collect_formulas, list_library_paths(library))


def _locate_study_file(study: PathLike) -> Path:
    bundled = capacity.find_studies()
    path = expand_home(study)
    # A bare bundled name means the bundled study, even beside a folder of that name; ./name means the folder.
    if isinstance(study, str) and study in bundled:
        return bundled[study]
    if not path.exists():
        raise InputError(
            f"There is no study {study}.{did_you_mean(str(study), bundled)} "
            f"Name a study file, or one of {join_words(bundled)}."
        )
    return path / "study.toml" if path.is_dir() else path
