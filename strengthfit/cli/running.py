"""From the words of a command to a call of the API, and from its result to output and an exit code."""

import gc
import json
import os
import shlex
import sys
import time
from io import TextIOWrapper
from pathlib import Path
from typing import Any

import strengthfit
from regression import progress
from regression.errors import InputError, StrengthfitError
from regression.spelling import as_flag, spelling
from regression.wording import printable
from strengthfit.cli import arguments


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
            stream.reconfigure(errors="replace")  # a Windows code page lacks σ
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
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    finally:
        progress.listener.reset(token)


def _run(argv: list[str]) -> int:
    top, commands = arguments.build()
    if not argv or argv[0] not in commands:
        top.parse_args(argv)
        top.print_help()
        return 0
    name, options = argv[0], vars(commands[argv[0]].parse_intermixed_args(argv[1:]))
    as_json, out = options.pop("json", False), options.pop("out", None)
    result = _call(name, options)
    if isinstance(result, Path):
        hint = (
            f"Fill it in, then run: strengthfit refit {shlex.quote(options['study'])} --add {shlex.quote(str(result))}"
        )
        sys.stdout.write(json.dumps({"file": str(result)}) + "\n" if as_json else f"Wrote {result}. {hint}\n")
        return 0
    # The report leaves the building, so it names files without their folders.
    command = shlex.join(["strengthfit", *(Path(word).name if os.path.isabs(word) else word for word in argv)])
    report = out and result.save(out, command)
    if as_json:
        sys.stdout.write(json.dumps(result.to_dict(), indent=2, allow_nan=False) + "\n")
    else:
        sys.stdout.write(f"{result!r}\n")
        if report or name == "reproduce":
            sys.stdout.write(
                f"\nWrote {report}, with the other formats beside it.\n"
                if report
                else "\n--out DIR draws the figures and writes the report.\n"
            )
    sys.stdout.flush()
    sys.stderr.writelines(f"strengthfit: {text}\n" for text in result._shortfalls)
    return 1 if result._shortfalls else 0


def _call(name: str, options: dict[str, Any]) -> Any:
    function, options = getattr(strengthfit, name), dict(options)
    if name == "calc":
        values = arguments.pairs(options.pop("values", []), "calc")
        for word in values.keys() & {"unit", "out"}:
            raise InputError(f"{word} is an option. Write --{word}.")
        return function(options.pop("name"), **options, **values)
    if name == "suggest":
        options["using"] = ",".join(options["using"])
    positional = [options.pop(key) for key in ("table", "equations", "papers") if key in options]
    return function(*positional, **options)


class _Status:
    """Progress on standard error: one changing line on a terminal, and else a line every few seconds."""

    def __init__(self) -> None:
        self.live, self.width = sys.stderr.isatty(), 0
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
            self.due[task], self.width = now + (0.1 if self.live else 3.0), len(text) * self.live

    def clear(self) -> None:
        if self.width:
            sys.stderr.write("\r" + " " * self.width + "\r")
            self.width = 0
