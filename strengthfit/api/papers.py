"""`reproduce`."""

from pathlib import Path

import capacity
from regression.errors import InputError
from regression.options import several
from regression.progress import tracked
from regression.wording import did_you_mean, listing
from strengthfit.api.common import PathLike, Texts, documented, saved
from strengthfit.results.papers import ReproduceResult


@documented
def reproduce(
    *papers: Texts, data: PathLike | None = None, out: PathLike | None = None, force: bool = False
) -> ReproduceResult:
    """Recompute the claims and figures of the built-in papers from their tables.

    Parameters
    ----------
    *papers : str or list of str
        Of "pbl", "studs", "cft", "headed-bars" and "band-plate". By default, all five.
    data : path
        A copy of the data folder, to see what a changed value does.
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
    chosen = list(dict.fromkeys(paper for each in papers for paper in several(each))) or list(capacity.PAPERS)
    if unknown := [paper for paper in chosen if paper not in capacity.PAPERS]:
        hint = did_you_mean(unknown[0], capacity.PAPERS)
        raise InputError(f"There is no paper {unknown[0]}.{hint} Choose from {listing(capacity.PAPERS)}.")
    folder = capacity.DATA if data is None else Path(data).expanduser()
    findings = {paper: capacity.examine(paper, folder) for paper in tracked(chosen, "Recomputing the papers")}
    return saved(ReproduceResult(findings), out, force)
