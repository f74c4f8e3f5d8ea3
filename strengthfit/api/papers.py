"""The public function `reproduce`, which recomputes the built-in papers."""

import capacity
from regression.errors import InputError
from regression.progress import track_progress
from regression.spelling import format_option
from regression.tables.paths import expand_home
from regression.wording import did_you_mean, join_words
from strengthfit.api.common import PathLike, Texts, documented, flatten_arguments, save_if_asked
from strengthfit.results.papers import ReproduceResult


@documented
def reproduce(
    *papers: Texts,
    data: PathLike | None = None,
    out: PathLike | None = None,
    force: bool = False,
    style: PathLike | None = None,
) -> ReproduceResult:
    """Recompute the claims and figures of the built-in papers from their tables.

    Parameters
    ----------
    *papers : str or list of str
        Of "pbl", "studs", "cft", "headed-bars" and "band-plate". By default, all five, of which
        only a summary is printed.
    data : path
        A folder like the bundled one, to see what a changed value does. A paper that it lacks keeps its bundled data.
        Rows in `studs/fatigue-tests.csv` or `studs/static-tests.csv` there let the stud constants be recomputed.
    {options}

    Returns
    -------
    ReproduceResult
        Its `claims` hold each printed value beside the recomputed one.

    Raises
    ------
    InputError
        If there is no such paper, or the data cannot be read.

    Examples
    --------
    >>> [claim.id for claim in reproduce("pbl").claims if claim.status == "differs"]
    """
    named = list(dict.fromkeys(flatten_arguments(papers)))
    chosen = named or list(capacity.PAPERS)
    unknown = [paper for paper in chosen if paper not in capacity.PAPERS]
    if unknown:
        hint = did_you_mean(unknown[0], capacity.PAPERS)
        raise InputError(f"There is no paper {unknown[0]}.{hint} Choose from {join_words(capacity.PAPERS)}.")
    folder = capacity.DATA if data is None else expand_home(data)
    if not any((folder / paper).is_dir() for paper in chosen):
        raise InputError(
            f"There is no folder {folder / chosen[0]}. {format_option('data')} names a folder with one for each paper."
        )
    findings = {paper: capacity.examine(paper, folder) for paper in track_progress(chosen, "Recomputing the papers")}
    return save_if_asked(ReproduceResult(findings, bool(named)), out, force=force, style=style)
