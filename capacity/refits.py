"""A paper's figures, redrawn by a refit of its study or of one that has grown from it."""

import numpy as np
import pandas as pd

from capacity import part_of, studies
from capacity.marking import ADDED_EARLIER, BUNDLED, NEW, typeset
from capacity.records import specimens_of
from regression.plots.chart import Chart
from regression.studies.refit import Refit
from regression.studies.schema import Study
from regression.studies.stacking import stack
from regression.studies.storage import OpenStudy, open_study


def paper_figures(refit: Refit) -> list[Chart]:
    """None for a study of the user's own, or for one whose columns bear on no numbered figure."""
    for name, path in studies().items():
        bundled = open_study(path)
        if _has_grown_from(refit.after.opened.study, bundled.study):
            redraw = part_of(path.parent.name, "figures").REDRAWN.get(name)
            fits = [stage.fit for stage in refit.after.stages]
            return typeset(redraw(_specimens(refit, bundled), fits)) if redraw else []
    return []


def _has_grown_from(study: Study, bundled: Study) -> bool:
    """Judged by content, so that studies stored by any release count, and one with another equation does not."""

    def model(of: Study) -> object:
        return of.definitions_from, {(stage.equation, *stage.let.items(), stage.fit) for stage in of.stages}

    columns = {(name, each.kind, each.unit) for name, each in study.columns.items()}
    needed = {(name, each.kind, each.unit) for name, each in bundled.columns.items() if not each.optional}
    names_the_paper = study.request.title == bundled.request.title or study.source == bundled.source
    return names_the_paper and model(study) == model(bundled) and needed <= columns


def _specimens(refit: Refit, bundled: OpenStudy) -> pd.DataFrame:
    fit = refit.after.final.fit
    tests = specimens_of(fit)
    origins = fit.sample.table.origins[tests.index]
    is_bundled = (origins == 0) & tests.specimen.isin(stack(bundled).texts("specimen"))
    is_new = origins >= len(refit.before.opened.tables)
    return tests.assign(batch=np.select([is_new, is_bundled], [NEW, BUNDLED], ADDED_EARLIER))
