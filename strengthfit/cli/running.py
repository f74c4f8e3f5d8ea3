"""From the words of a command to a call of the API, and from its result to output and an exit code."""

import gc
import json
import os
import sys
import time
from contextlib import nullcontext
from io import TextIOWrapper
from pathlib import Path
from typing import Any

import strengthfit
from regression import progress
from regression.errors import FULL_DISK, InputError, StrengthfitError
from regression.spelling import as_flag, spelling
from regression.wording import printable
from strengthfit.cli import arguments
from strengthfit.cli.shell import command_line


def program() -> int:
    """As a process of its own. The collector would keep rescanning the libraries' modules."""
    gc.set_threshold(200_000)
    try:
        code = main(sys.argv[1:])
    except Exception as error:
        sys.stderr.write(
            f"strengthfit: a fault of ours, {error!r}. Please report it; the same call in Python shows where it lies.\n"
        )
        code = 1
    gc.freeze()
    return code


def main(argv: list[str]) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, TextIOWrapper):
            # Windows would write a file or a pipe in its code page, which lacks σ. A terminal knows its own encoding.
            stream.reconfigure(encoding=stream.encoding if stream.isatty() else "utf-8", errors="replace")
    status = _Status()
    token = progress.listener.set(status.show)
    try:
        with spelling(as_flag):
            return _run(argv)
    except StrengthfitError as error:
        status.clear()
        sys.stderr.write(f"strengthfit: {printable(str(error))}\n")
        return 2 if isinstance(error, InputError) else 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:  # as after `| head`
        _discard_output()
        return 0
    except OSError as error:
        if error.errno not in FULL_DISK:
            raise
        _discard_output()
        sys.stderr.write("strengthfit: Cannot write the output: the disk is full. Free some space, and try again.\n")
        return 2
    finally:
        progress.listener.reset(token)


def _discard_output() -> None:
    """Or Python would try again at exit, and complain."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _run(argv: list[str]) -> int:
    top, commands = arguments.build()
    if not argv or argv[0] not in commands:
        top.parse_args(argv)
        top.print_help()
        return 0
    name = argv[0]
    options = vars(commands[name].parse_intermixed_args(argv[1:]))
    as_json = options.pop("json", False)
    if name == "app":
        _serve(options, as_json)
        return 0
    if name == "template":
        _show_template(_call(name, options), options["study"], as_json)
        return 0
    return _answer(name, options, as_json, _as_reported(argv))


def _answer(name: str, options: dict[str, Any], as_json: bool, command: str) -> int:
    """The files are written here and not by the call, since the report quotes the command."""
    out = options.pop("out", None)
    to = options.pop("to", None)
    force = options.pop("force", False)
    verbose = options.pop("verbose", False)
    result = _call(name, options)
    with nullcontext() if to is None else result._writing_table(to, out, force):
        saved = result._save(out, command, force) if out else None
    notes = saved.notes if saved else ()
    if as_json:
        sys.stderr.writelines(f"strengthfit: {printable(note)}\n" for note in notes)
        sys.stdout.write(json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n")
    else:
        sys.stdout.write(f"{result.to_text(verbose)}\n")
        if to:
            sys.stdout.write(f"\nWrote {printable(to)}.\n")
        if saved:
            sys.stdout.write(f"\nWrote {saved.report}, with the other formats beside it.\n")
        elif name == "reproduce":
            sys.stdout.write("\n--out DIR draws the figures and writes the report.\n")
        sys.stdout.writelines(f"{printable(note)}\n" for note in notes)
    sys.stdout.flush()
    sys.stderr.writelines(f"strengthfit: {printable(text)}\n" for text in result._shortfalls)
    return 1 if result._shortfalls else 0


def _serve(options: dict[str, Any], as_json: bool) -> None:
    from strengthfit.web.server import serve

    def announce(address: str) -> None:
        sys.stdout.write(f"{json.dumps({'address': address}) if as_json else address}\n")
        sys.stdout.flush()
        sys.stderr.write("Open this address in your browser. Ctrl+C stops strengthfit, and removes the uploads.\n")

    serve(announce, options.get("port"), browser="no_browser" not in options)


def _show_template(path: Path, study: str, as_json: bool) -> None:
    from strengthfit.api.studies import find_study

    if as_json:
        sys.stdout.write(json.dumps({"file": str(path)}) + "\n")
    else:
        command = command_line(["strengthfit", "refit", study, "--add", str(path)])
        sys.stdout.write(f"Wrote {path}. Fill it in, then run: {command}\n")
        if note := find_study(study).study.request.note:
            sys.stdout.write(f"Note: {printable(note)}\n")


def _as_reported(argv: list[str]) -> str:
    """The report leaves the building, so it names files without their folders."""
    return command_line(["strengthfit", *map(_without_folders, argv)])


def _without_folders(word: str) -> str:
    flag, equals, value = word.partition("=")
    if flag.startswith("--") and equals:
        return f"{flag}={_without_folders(value)}"
    return Path(word).name if os.path.isabs(word) else word


def _call(name: str, options: dict[str, Any]) -> Any:
    function = getattr(strengthfit, name)
    options = dict(options)
    if name == "calc":
        values = arguments.pairs(options.pop("values", []), "calc")
        return function(options.pop("name"), values, **options)
    if name == "suggest":
        options["using"] = ",".join(options["using"])
    positional = [options.pop(key) for key in ("study", "table", "equations", "papers") if key in options]
    return function(*positional, **options)


class _Status:
    """Progress on standard error: one changing line on a terminal, and else a line every few seconds."""

    def __init__(self) -> None:
        self.live = sys.stderr.isatty()
        self.width = 0
        self.due: dict[str, float] = {}

    def show(self, task: str, done: int, total: int) -> None:
        now = time.monotonic()
        if done == total:
            self.clear()
        elif now >= self.due.setdefault(task, now + (0.2 if self.live else 1.0)):
            text = f"{task}: {100 * done // total} %"
            self.clear()
            sys.stderr.write(text if self.live else f"{text}\n")
            sys.stderr.flush()
            self.due[task] = now + (0.1 if self.live else 3.0)
            self.width = len(text) if self.live else 0

    def clear(self) -> None:
        if self.width:
            sys.stderr.write("\r" + " " * self.width + "\r")
            self.width = 0
