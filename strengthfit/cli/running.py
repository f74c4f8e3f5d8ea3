"""From the words of a command to a call of the API, and from its result to output and an exit code."""

import errno
import gc
import json
import os
import sys
import time
from collections.abc import Iterable
from contextlib import nullcontext, suppress
from io import TextIOWrapper
from pathlib import Path
from typing import Any, TextIO

import strengthfit
from regression import progress
from regression.errors import FULL_DISK, InputError, StrengthfitError
from regression.spelling import as_flag, use_spelling
from regression.wording import strip_controls
from strengthfit.cli import arguments
from strengthfit.shell import quote_command


def program() -> int:
    """Run the command line as a process of its own, and return its exit code."""
    gc.set_threshold(200_000)  # or the collector would keep rescanning the libraries' modules
    try:
        code = main(sys.argv[1:])
    except Exception as error:
        _write_message(
            f"strengthfit: a fault of ours, {error!r}. Please report it; the same call in Python shows where it lies.\n"
        )
        code = 1
    gc.freeze()
    return code


def main(argv: list[str]) -> int:
    """Run one command, given without the program's name, and return its exit code.

    The code is 0 for success, 1 if a result could not be obtained, 2 for bad input, and 130 after Ctrl+C.
    """
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            # Windows would write a file or a pipe in its code page, which lacks σ. A terminal knows its own encoding.
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")
    status = _ProgressLine()
    token = progress.listener.set(status.show)
    try:
        with use_spelling(as_flag):
            return _run_and_flush(argv)
    except StrengthfitError as error:
        status.clear()
        _write_message(f"strengthfit: {strip_controls(str(error))}\n")
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as after `| head`
        _discard(sys.stdout)
        return 0
    except OSError as error:
        if error.errno not in FULL_DISK:
            raise
        _discard(sys.stdout)
        _write_message("strengthfit: Cannot write the output: the disk is full. Free some space, and try again.\n")
        return 2
    finally:
        progress.listener.reset(token)


def _write_output(text: str) -> None:
    """Write to standard output at once. A closed pipe raises BrokenPipeError, on Windows too."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        if error.errno == errno.EINVAL:  # only here, since elsewhere it may mean a bad file name
            raise BrokenPipeError from None
        raise


def _write_message(text: str) -> None:
    """Write to standard error at once. If nobody reads it, the work goes on and keeps its exit code."""
    try:
        sys.stderr.write(text)
        sys.stderr.flush()
    except OSError:
        _discard(sys.stderr)


def _discard(stream: TextIO) -> None:
    """Drop what could not be written, or Python would try again at exit, and complain."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


def _run_and_flush(argv: list[str]) -> int:
    try:
        return _run(argv)
    except SystemExit:  # from argparse, which leaves its help and its errors in the buffers
        _write_message("")
        _write_output("")
        raise


def _run(argv: list[str]) -> int:
    parser, commands = arguments.build_parsers()
    if not argv or argv[0] not in commands:
        parser.parse_args(argv)
        _write_output(parser.format_help())
        return 0
    name = argv[0]
    options = vars(commands[name].parse_intermixed_args(argv[1:]))
    as_json = options.pop("json", False)
    if name == "app":
        _serve(options, as_json)
        return 0
    if name == "template":
        _show_template(_call_api(name, options), options["study"], as_json)
        return 0
    return _report_result(name, options, as_json=as_json, command=_quote_for_report(argv))


def _check_style(style: str, out: str | None) -> None:
    """Refuse a style that cannot be used before the work starts, which may take minutes."""
    from regression.plots.style import read_style
    from strengthfit.api.common import require_out_for_style

    require_out_for_style(style, out)
    read_style(style)


def _report_result(name: str, options: dict[str, Any], *, as_json: bool, command: str) -> int:
    """Run a command, write its files, print its result, and return the exit code.

    The files are written here and not by the API's function, since the report quotes the command.
    """
    out = options.pop("out", None)
    to = options.pop("to", None)
    force = options.pop("force", False)
    verbose = options.pop("verbose", False)
    style = options.pop("style", None)
    if style is not None:
        _check_style(style, out)
    result = _call_api(name, options)

    from strengthfit.results import internal  # only now, since it loads the numerical libraries

    with nullcontext() if to is None else internal.writing_table(result, to, report_folder=out, force=force):
        saved = internal.save_report(result, out, command=command, force=force, style=style) if out else None
    notes = saved.notes if saved else ()
    if as_json:
        _write_remarks(notes)
        _write_output(json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n")
    else:
        _write_output(f"{result.to_text(verbose)}\n")
        if to:
            _write_output(f"\nWrote {strip_controls(to)}.\n")
        if saved:
            _write_output(f"\nWrote {saved.report}, with the other formats beside it.\n")
        elif name == "reproduce":
            _write_output("\n--out DIR draws the figures and writes the report.\n")
        _write_output("".join(f"{strip_controls(note)}\n" for note in notes))
    shortfalls = internal.list_shortfalls(result)
    _write_remarks(shortfalls)
    return 1 if shortfalls else 0


def _write_remarks(remarks: Iterable[str]) -> None:
    """Write each remark to standard error, on a line that starts with the program's name."""
    _write_message("".join(f"strengthfit: {strip_controls(remark)}\n" for remark in remarks))


def _serve(options: dict[str, Any], as_json: bool) -> None:
    from strengthfit.web.server import serve

    def announce(address: str) -> None:
        _write_output(f"{json.dumps({'address': address}) if as_json else address}\n")
        _write_message("Open this address in your browser. Ctrl+C stops strengthfit, and removes the uploads.\n")

    serve(announce, options.get("port"), browser="no_browser" not in options)


def _show_template(path: Path, study: str, as_json: bool) -> None:
    from strengthfit.api.studies import find_study

    if as_json:
        _write_output(json.dumps({"file": str(path)}) + "\n")
    else:
        command = quote_command(["strengthfit", "refit", study, "--add", str(path)])
        _write_output(f"Wrote {path}. Fill it in, then run: {command}\n")
        note = find_study(study).study.request.note
        if note:
            _write_output(f"Note: {strip_controls(note)}\n")


def _quote_for_report(argv: list[str]) -> str:
    """Write the command as a report quotes it. A report is passed on, so files lose their folders."""
    return quote_command(["strengthfit", *map(_strip_folders, argv)])


def _strip_folders(word: str) -> str:
    flag, equals, value = word.partition("=")
    if flag.startswith("--") and equals:
        return f"{flag}={_strip_folders(value)}"
    return Path(word).name if os.path.isabs(word) else word


def _call_api(name: str, options: dict[str, Any]) -> Any:
    """Call the API's function of the same name as the command, with the parsed arguments."""
    function = getattr(strengthfit, name)
    options = dict(options)
    if name == "calc":
        values = arguments.parse_pairs(options.pop("values", []), "calc")
        return function(options.pop("name"), values, **options)
    if name == "suggest":
        options["using"] = ",".join(options["using"])
    positional = [options.pop(key) for key in ("study", "table", "equations", "papers") if key in options]
    return function(*positional, **options)


class _ProgressLine:
    """Progress on standard error: one changing line on a terminal, and else a line every few seconds."""

    def __init__(self) -> None:
        self.is_terminal = sys.stderr.isatty()
        self.width = 0
        self.due: dict[str, float] = {}

    def show(self, task: str, done: int, total: int) -> None:
        now = time.monotonic()
        if done == total:
            self.clear()
            return
        first_delay, interval = (0.2, 0.1) if self.is_terminal else (1.0, 3.0)  # seconds
        if now >= self.due.setdefault(task, now + first_delay):
            text = f"{task}: {100 * done // total} %"
            self.clear()
            _write_message(text if self.is_terminal else f"{text}\n")
            self.due[task] = now + interval
            self.width = len(text) if self.is_terminal else 0

    def clear(self) -> None:
        if self.width:
            _write_message("\r" + " " * self.width + "\r")
            self.width = 0
