"""The rcParams with which figures are saved: ours for a journal's page, and a user's style file over them."""

import logging
import os
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from typing import Any

import matplotlib as mpl
from matplotlib.rcsetup import cycler

from regression.errors import InputError
from regression.tables.paths import expand_home

_ONE_COLUMN = 90 / 25.4  # inches
JOURNAL_SIZE = [_ONE_COLUMN, _ONE_COLUMN]  # a figure's own content sets its height
_COLOURS = ["#1f4e79", "#b45f06", "#38761d", "#674ea7", "#222222", "#0b7f8c", "#a61c6b", "#7f6000"]
_JOURNAL: Mapping[str, Any] = {
    "figure.figsize": JOURNAL_SIZE,
    "font.size": 8,
    "text.hinting": "no_hinting",  # so that one layout fits every format
    "axes.titlesize": "medium",
    "axes.titlepad": 4,
    "axes.labelpad": 3,
    "axes.linewidth": 0.6,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.xmargin": 0.06,
    "axes.ymargin": 0.1,
    "axes.prop_cycle": cycler(color=_COLOURS),
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.4,
    "lines.linewidth": 0.9,
    "lines.scale_dashes": False,
    "lines.markersize": 4.4,
    "lines.markeredgewidth": 0.6,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "legend.handlelength": 2.6,
    "legend.handletextpad": 0.5,
    "legend.columnspacing": 1.2,
    "legend.labelspacing": 0.4,
    "legend.borderpad": 0.1,
    "legend.borderaxespad": 0.4,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "savefig.dpi": 300,
    "svg.fonttype": "none",  # text stays text
}
# No style changes these.
_FIXED = {
    "pdf.fonttype": 42,  # journals refuse Type 3
    "text.usetex": False,  # LaTeX would run users' text
    "text.parse_math": True,
    "savefig.bbox": None,  # cropping would change the width, and move the points from under their names
    "figure.autolayout": False,  # a figure is laid out once, and not again for each format
    "figure.constrained_layout.use": False,
}
_NOT_OF_STYLE = ("backend", "backend_fallback", "interactive")
_ONE_AT_A_TIME = threading.RLock()  # matplotlib's fonts and settings belong to the whole process


def read_style(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Read a matplotlib style file. Raise an InputError for any line that matplotlib would skip."""
    file = expand_home(path)
    if not file.is_file():
        raise InputError(f"There is no style file {file}. Give the path of a matplotlib style, such as my.mplstyle.")
    complaints = BufferingHandler(capacity=1_000_000)
    complaints.setLevel(logging.WARNING)
    logger = logging.getLogger("matplotlib")
    logger.addHandler(complaints)
    try:
        style: Any = mpl.rc_params_from_file(file, use_default_template=False)
    except (OSError, ValueError) as error:
        raise InputError(f"The style file {file} cannot be read as UTF-8 text: {error}") from error
    finally:
        logger.removeHandler(complaints)
    if complaints.buffer:
        complaint = complaints.buffer[0].getMessage().strip().splitlines()[0]
        raise InputError(f"{complaint}. Correct that line of the style file, or delete it.")
    return {key: style[key] for key in style if key not in _NOT_OF_STYLE}


@contextmanager
def use_style(style: Mapping[str, Any]) -> Iterator[None]:
    """Set matplotlib's defaults, our settings over those, and `style` over ours, whatever the caller's are.

    Unlike rc_context, this puts back only what it changed, and so keeps what another thread sets meanwhile.
    """
    defaults: Any = mpl.rcParamsDefault
    settings: Any = mpl.rcParams
    wanted = {key: defaults[key] for key in defaults if key not in _NOT_OF_STYLE} | {**_JOURNAL, **style, **_FIXED}
    with _ONE_AT_A_TIME, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        replaced = {key: settings[key] for key, value in wanted.items() if settings[key] != value}
        try:
            settings.update({key: wanted[key] for key in replaced})
            yield
        finally:
            settings.update(replaced)
