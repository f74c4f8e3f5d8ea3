"""The command line's grammar. A request's flags come from its options, and each has its keyword's name."""

import argparse
import re
from argparse import _SubParsersAction
from collections.abc import Callable, Collection
from typing import Any, NoReturn, TypeAlias

from regression.equations.spellings import unquote_name
from regression.errors import InputError
from regression.options import REASONS, split_at_commas
from regression.request import COLUMNS, DESIGN, EQUATIONS, FITTING, OPTIONS, READING, REPORT, ROWS, UNCERTAINTY
from regression.spelling import as_flag
from strengthfit.version import __version__

_Commands: TypeAlias = "_SubParsersAction[_CommandParser]"
_COMMANDS_WITH_FIGURES = ("fit", "score", "compare", "refit", "suggest", "reproduce")


class _CommandParser(argparse.ArgumentParser):
    """A parser that raises InputError, so that a mistyped command is reported like any other bad input."""

    def error(self, message: str) -> NoReturn:
        raise InputError(
            f"{message[0].upper()}{message[1:]}.\nPut an equation or a condition in quotes. See {self.prog} --help."
        )


class _Pairs(argparse.Action):
    """A repeatable flag that takes NAME=VALUE. Where values hold no commas, several pairs may share one flag."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, text: Any, option: str | None = None
    ) -> None:
        is_one_pair = self.const == "whole" or text.count("=") < 2
        items = [text] if is_one_pair else split_at_commas(text)
        earlier = getattr(namespace, self.dest, {})
        setattr(namespace, self.dest, parse_pairs(items, str(option), earlier))


class _Reasons(_Pairs):
    """A repeatable flag that takes LABEL=REASON, where both may hold an =.

    Only the table tells where to split, so two labels may begin alike.
    """

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, text: Any, option: str | None = None
    ) -> None:
        earlier = getattr(namespace, self.dest, {})
        for equals in re.finditer("=", text):
            label, reason = unquote_name(text[: equals.start()]), text[equals.end() :].strip()
            if label and reason and earlier.get(label, reason) == reason:
                setattr(namespace, self.dest, {**earlier, label: reason})
                return
        super().__call__(parser, namespace, text, option)  # which says what is wrong


def parse_pairs(items: list[str], place: str, earlier: dict[str, str] | None = None) -> dict[str, str]:
    """Read NAME=VALUE items into a copy of `earlier`. `place` is the flag or command that an error names."""
    values = dict(earlier or {})
    for item in items:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value):
            raise InputError(f"{place} {item}: write NAME=VALUE, with no spaces round the =.")
        if values.setdefault(unquote_name(name), value) != value:
            raise InputError(f"{place} gives {name} twice. Keep one.")
    return values


class _Once(argparse.Action):
    """A flag that may be given only once. A second --where would otherwise replace the first without a word."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, text: Any, option: str | None = None
    ) -> None:
        if hasattr(namespace, self.dest):
            raise InputError(f"{option} is given twice. Keep one, or join conditions with `and`.")
        setattr(namespace, self.dest, text)


_TOPICS = (ROWS, FITTING, UNCERTAINTY, DESIGN, REPORT, COLUMNS, READING, EQUATIONS)
_ARGPARSE_KEYWORDS: dict[str, dict[str, Any]] = {
    "one": {},
    "condition": {"action": _Once},
    "integer": {"type": int},
    "switch": {"action": "store_true"},
    "several": {"action": "append"},
    "pair": {"action": _Pairs, "const": "whole"},
    "pairs": {"action": _Pairs},
}


def _add_option(add: Callable[..., Any], name: str) -> None:
    """Add the flag for one option of a request, as `OPTIONS` declares it."""
    declared = OPTIONS[name]
    details: dict[str, Any] = {"help": declared.meaning.replace("%", "%%"), **_ARGPARSE_KEYWORDS[declared.form.words]}
    if declared.form.choices:
        details["choices"] = declared.form.choices
    elif declared.metavar:
        details["metavar"] = declared.metavar
    if declared.form is REASONS:
        details["action"] = _Reasons
    if declared.form.words == "several":
        details["help"] += "; repeatable"
    add(as_flag(name, None), **details)


def _add_options(parser: argparse.ArgumentParser, taken: Collection[str]) -> None:
    """Add a flag for each option that is in `taken`, by its name or its topic. The help groups them by topic."""
    for topic in _TOPICS:
        names = [name for name, option in OPTIONS.items() if option.topic == topic]
        if topic not in taken:
            names = [name for name in names if name in taken]
        if names:
            group = parser.add_argument_group(topic)
            for name in names:
                _add_option(group.add_argument, name)


def _add_command(
    commands: _Commands, name: str, *, summary: str, example: str, options: Collection[str] = (), reports: bool = True
) -> argparse.ArgumentParser:
    """Add a command with the flags that it shares with others, and return its parser.

    `options` names the options of a request that it takes: whole topics, or single ones. A command that `reports`
    also gets the flags that print and save a report.
    """
    parser = commands.add_parser(
        name,
        help=summary,
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog=f"example: strengthfit {name} {example}",
        argument_default=argparse.SUPPRESS,  # so that the API's own defaults apply
        allow_abbrev=False,
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object instead")
    if reports:
        _add_report_flags(parser)
    if name in _COMMANDS_WITH_FIGURES:
        parser.add_argument("--style", metavar="FILE", help="a matplotlib style for the figures that --out writes")
    _add_options(parser, options)
    return parser


def _add_report_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--verbose", action="store_true", help="print the working and every warning too")
    parser.add_argument("--out", metavar="DIR", help="write the report there, with any figures and study")
    parser.add_argument("--force", action="store_true", help="let --out replace files that strengthfit did not write")


def _add_table_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", metavar="TABLE", help="CSV, text, xlsx, xls or ods; - for standard input")


def _add_study_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "study", metavar="STUDY", help="a folder that --out wrote, its study.toml, or a bundled study such as pbl"
    )


def _add_fit(commands: _Commands) -> None:
    parser = _add_command(
        commands,
        "fit",
        summary="fit an equation to a table",
        example='beams.xlsx "V = k * b * d * fc^p" --cv',
        options=_TOPICS,
    )
    _add_table_argument(parser)
    parser.add_argument(
        "equation",
        metavar="EQUATION",
        help="in quotes; its names that are not columns are fitted. Or a published equation, or a study",
    )


def _add_score(commands: _Commands) -> None:
    parser = _add_command(
        commands,
        "score",
        summary="score and rank equations, typed or published, or studies",
        example='beams.xlsx "V = V_aci" "V = V_ec2"',
        options=(READING, COLUMNS, ROWS, DESIGN, REPORT, EQUATIONS, "errors", "implicit", "fix", "holdout"),
    )
    _add_table_argument(parser)
    parser.add_argument(
        "equations",
        nargs="+",
        metavar="EQUATION",
        help='in columns and numbers; or a published one, or a study. "EC2: V = ..." names it',
    )


def _add_compare(commands: _Commands) -> None:
    topics = (READING, COLUMNS, ROWS, DESIGN, REPORT, EQUATIONS)
    fitting = ("errors", "weights", "implicit", "coef", "start", "fix", "bounds")
    parser = _add_command(
        commands,
        "compare",
        summary="fit several forms, and rank them on unseen tests",
        example='beams.xlsx "V = k * b * d" "V = k * b * d^p" --group Author',
        options=(*topics, *fitting, "folds", "holdout", "seed"),
    )
    _add_table_argument(parser)
    parser.add_argument(
        "equations",
        nargs="+",
        metavar="EQUATION",
        help='a typed one is fitted, and a published one scored. "EC2: V = ..." names it',
    )


def _add_refit(commands: _Commands) -> None:
    parser = _add_command(
        commands,
        "refit",
        summary="run a study, before and after new tests",
        example="pbl --add new.xlsx",
        options=(READING, COLUMNS, UNCERTAINTY, DESIGN, REPORT, EQUATIONS, "let", "exclude", "group"),
    )
    _add_study_argument(parser)
    parser.add_argument(
        "--add",
        action="append",
        metavar="TABLE",
        help="new tests; repeatable. --let and the table options apply to these",
    )
    parser.add_argument("--replace", action="store_true", help="new rows replace specimens of the same name and group")
    parser.add_argument(
        "--centre",
        type=float,
        metavar="X",
        help="for a study such as stud-fatigue, the assumed mean x of its published line",
    )


def _add_predict(commands: _Commands) -> None:
    parser = _add_command(
        commands,
        "predict",
        summary="calculate each row of a table with a study",
        example="out/study.toml members.xlsx --to capacities.xlsx",
        options=(READING, "map", "unit", "let", "design"),
    )
    _add_study_argument(parser)
    _add_table_argument(parser)
    parser.add_argument(
        "--to", metavar="FILE", help="write the table with the results beside it: .xlsx or .csv. --force replaces it"
    )


def _add_template(commands: _Commands) -> None:
    parser = _add_command(
        commands, "template", summary="write an empty table for new tests", example="pbl new.xlsx", reports=False
    )
    _add_study_argument(parser)
    parser.add_argument("file", metavar="FILE", help="ends in .xlsx or .csv")
    parser.add_argument("--force", action="store_true", help="overwrite the file")


def _add_suggest(commands: _Commands) -> None:
    parser = _add_command(
        commands,
        "suggest",
        summary="propose simple equations",
        example="beams.xlsx V --using b,d,fc,a/d",
        options=(READING, COLUMNS, ROWS, REPORT, "seed"),
    )
    _add_table_argument(parser)
    parser.add_argument("target", metavar="TARGET", help="the tested column, or an expression")
    parser.add_argument(
        "--using", action="append", required=True, metavar="A,B,C", help="columns or expressions to search"
    )
    parser.add_argument(
        "--forms", choices=("power", "all"), help="all adds sums and factors that level off (default power)"
    )


def _add_reproduce(commands: _Commands) -> None:
    parser = _add_command(
        commands, "reproduce", summary="recompute the built-in papers' claims and figures", example="pbl --out out"
    )
    parser.add_argument("papers", nargs="*", metavar="PAPER", help="as in `strengthfit list`; all by default")
    parser.add_argument("--data", metavar="DIR", help="a changed copy of the data folder")


def _add_inspect(commands: _Commands) -> None:
    parser = _add_command(
        commands, "inspect", summary="show how a table is understood", example="beams.xlsx", options=(READING,)
    )
    _add_table_argument(parser)


def _add_list(commands: _Commands) -> None:
    parser = _add_command(
        commands, "list", summary="browse the published equations", example="studs", options=(EQUATIONS,)
    )
    parser.add_argument("name", nargs="?", metavar="NAME", help="a paper, a file of equations, an equation or a study")


def _add_calc(commands: _Commands) -> None:
    parser = _add_command(
        commands,
        "calc",
        summary="evaluate a named equation or a study",
        example="studs.static d=1.9cm h=100 fc=30",
        options=(EQUATIONS, "design"),
    )
    parser.add_argument("name", metavar="NAME", help="as in `strengthfit list`, or a study")
    parser.add_argument("values", nargs="*", metavar="INPUT=VALUE", help="with a unit, or in the equation's own")
    parser.add_argument("--unit", action=_Pairs, metavar="NAME=UNIT", help="of an input, or of the result")
    parser.add_argument("--solve", metavar="NAME", help="the input that gives a stated result, as in N=2e6 --solve S")


def _add_app(commands: _Commands) -> None:
    parser = _add_command(
        commands,
        "app",
        summary="open a page in your browser that does the whole job",
        example="--port 8000",
        reports=False,
    )
    parser.add_argument(
        "--port", type=int, metavar="N", help="on 127.0.0.1; by default 8765, or another if that is busy"
    )
    parser.add_argument("--no-browser", action="store_true", help="only print the page's address")


def build_parsers() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """Build the program's parser, and return it with the parser of each command, by name."""
    program = _CommandParser(
        prog="strengthfit", description="Turn tables of structural tests into capacity equations.", allow_abbrev=False
    )
    program.add_argument("--version", action="version", version=f"strengthfit {__version__}")
    commands = program.add_subparsers(metavar="COMMAND")
    _add_fit(commands)
    _add_score(commands)
    _add_compare(commands)
    _add_refit(commands)
    _add_predict(commands)
    _add_template(commands)
    _add_suggest(commands)
    _add_reproduce(commands)
    _add_inspect(commands)
    _add_list(commands)
    _add_calc(commands)
    _add_app(commands)
    return program, dict(commands.choices)
