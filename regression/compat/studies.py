"""Open a user's study, whichever release saved it. This is the way in to the rest of `compat`."""

import re
from dataclasses import replace
from pathlib import Path

from regression.compat.conventions import EarlierConventions
from regression.compat.results import warn_of_corrections
from regression.compat.tables import corrected, in_corrected_units
from regression.studies.schema import READER, Study
from regression.studies.storage import OpenStudy, open_study
from regression.tables.table import Table

_REPLACEMENT_REASON = re.compile(r"replaced by row \d+ of .+")


def open_stored_study(path: Path) -> OpenStudy:
    """Read a study file and its tables, and correct what the release that saved it had misread."""
    opened = open_study(path)
    study, tables = corrected(_mark_replacements(opened.study), opened.tables)
    opened = replace(opened, study=study, tables=tables)
    if _predates_todays_reader(study):
        opened = replace(opened, conventions=EarlierConventions())
    return attach_corrections(opened)


def attach_corrections(opened: OpenStudy) -> OpenStudy:
    """Have a study correct the tables that are added to it, and warn where its result has been corrected."""
    return replace(opened, prepare_table=_correct_added_table, review_fit=warn_of_corrections)


def _predates_todays_reader(study: Study) -> bool:
    """Tell from a study's first table whether it may have been written for an earlier release."""
    return bool(study.tables) and (study.tables[0].reader or 0) < READER


def _correct_added_table(table: Table, opened: OpenStudy) -> Table:
    return in_corrected_units(table, None, opened.study, opened.tables)


def _mark_replacements(study: Study) -> Study:
    """Set the key `replaced` in a study from before it existed, which said so only in an exclusion's reason."""
    exclusions = []
    for exclusion in study.exclude:
        has_a_later_table = exclusion.table is not None and exclusion.table < len(study.tables)
        was_replaced = has_a_later_table and _REPLACEMENT_REASON.fullmatch(exclusion.reason)
        exclusions.append(replace(exclusion, replaced=True) if was_replaced else exclusion)
    return replace(study, exclude=tuple(exclusions))
