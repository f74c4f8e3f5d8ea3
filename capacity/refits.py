"""A paper's figures, redrawn by a refit of its study or of one that has grown from it."""

import numpy as np
import pandas as pd

from capacity import find_studies, import_paper
from capacity.plotting import ADDED_EARLIER, BUNDLED, NEW, typeset_symbols
from capacity.records import extract_specimens
from regression.plots.chart import Chart
from regression.studies.refit import Refit
from regression.studies.schema import Study
from regression.studies.stacking import stack_tables
from regression.studies.storage import OpenStudy, open_study


def redraw_paper_figures(refit: Refit) -> list[Chart]:
    """Redraw the paper's figures, if the study has grown from a bundled one whose columns bear on any."""
    for name, path in find_studies().items():
        bundled = open_study(path)
        if _has_grown_from(refit.after.opened.study, bundled.study):
            redraw = import_paper(path.parent.name, "figures").REDRAWN.get(name)
            fits = [stage.fit for stage in refit.after.stages]
            return typeset_symbols(redraw(_label_batches(refit, bundled), fits)) if redraw else []
    return []


def _has_grown_from(study: Study, bundled: Study) -> bool:
    """Judge by content, so that studies stored by any release count, and one with another equation does not."""
    columns = {(name, column.kind, column.unit) for name, column in study.columns.items()}
    needed = {(name, column.kind, column.unit) for name, column in bundled.columns.items() if not column.optional}
    names_the_paper = study.request.title == bundled.request.title or study.source == bundled.source
    return names_the_paper and _identify_model(study) == _identify_model(bundled) and needed <= columns


def _identify_model(study: Study) -> object:
    stages = {(stage.equation, *stage.let.items(), stage.fit) for stage in study.stages}
    return study.definitions_from, stages


def _label_batches(refit: Refit, bundled: OpenStudy) -> pd.DataFrame:
    fit = refit.after.final.fit
    tests = extract_specimens(fit)
    origins = fit.sample.table.origins[tests.index]
    is_bundled = (origins == 0) & tests.specimen.isin(stack_tables(bundled).texts("specimen"))
    is_new = origins >= len(refit.before.opened.tables)
    return tests.assign(batch=np.select([is_new, is_bundled], [NEW, BUNDLED], ADDED_EARLIER))
