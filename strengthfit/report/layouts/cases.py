"""The saved report of `calc` or `predict` on a study: the calibration, with the calculated cases in it."""

from dataclasses import replace

from regression.studies.running import StudyRun
from strengthfit.report.document import Outline, Part, Text, Warnings
from strengthfit.report.layouts.fits import outline_fit

_TITLE = "Calculated cases"
_OF_THE_STUDY = ("study-warning", "answers-lapsed")  # the calibration's own section has these in full


def outline_with_calibration(cases: Outline, run: StudyRun) -> Outline:
    """Put the cases, with their own warnings, into the report of the calibration that they were calculated with."""
    blocks: list[Part] = []
    has_open_warnings = False
    for _, parts in cases.contents:
        for part in parts:
            if isinstance(part, Warnings):
                own = [concern for concern in part.items if concern.kind not in _OF_THE_STUDY]
                has_open_warnings |= any(concern.is_weighty for concern in own)
                blocks.append(Warnings(own))
            else:
                blocks.append(part)
    pointer = Text(f"The cases have warnings of their own: see {_TITLE}.", strong=True) if has_open_warnings else None
    calibration = outline_fit(run)
    return replace(
        calibration,
        summary=[*calibration.summary, pointer],
        contents=[(_TITLE, blocks), *calibration.contents],
        study=None,  # it is not written again, since this run leaves out its bootstrap and may add design methods
        checksums=calibration.checksums | cases.checksums,
        inputs=[*calibration.inputs, *cases.inputs],
    )
