"""The command line's grammar. A request's flags come from its options, and each has its keyword's name."""

import argparse
import re
from collections.abc import Callable, Collection
from typing import Any, NoReturn

from regression.equations.spellings import unquoted
from regression.errors import InputError
from regression.options import REASONS, comma_separated
from regression.request import COLUMNS, DESIGN, EQUATIONS, FITTING, OPTIONS, READING, REPORT, ROWS, UNCERTAINTY
from regression.spelling import as_flag
from strengthfit import __version__


class _CommandParser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(
            f"{message[0].upper()}{message[1:]}.\nPut an equation or a condition in quotes. See {self.prog} --help."
        )


class _Pairs(argparse.Action):
    """NAME=VALUE, repeatable. Where values hold no commas, several may share one option."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, text: Any, option: str | None = None
    ) -> None:
        items = [text] if self.const == "whole" or text.count("=") < 2 else comma_separated(text)
        setattr(namespace, self.dest, pairs(items, str(option), getattr(namespace, self.dest, {})))


class _Reasons(_Pairs):
    """LABEL=REASON, where both may hold an =. Only the table tells where to split, so two labels may begin alike."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, text: Any, option: str | None = None
    ) -> None:
        earlier = getattr(namespace, self.dest, {})
        for equals in re.finditer("=", text):
            label, reason = unquoted(text[: equals.start()]), text[equals.end() :].strip()
            if label and reason and earlier.get(label, reason) == reason:
                setattr(namespace, self.dest, {**earlier, label: reason})
                return
        super().__call__(parser, namespace, text, option)  # which says what is wrong


def pairs(items: list[str], place: str, earlier: dict[str, str] | None = None) -> dict[str, str]:
    found = dict(earlier or {})
    for item in items:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value):
            raise InputError(f"{place} {item}: write NAME=VALUE, with no spaces round the =.")
        if found.setdefault(unquoted(name), value) != value:
            raise InputError(f"{place} gives {name} twice. Keep one.")
    return found


class _Once(argparse.Action):
    """A second --where would otherwise replace the first without a word."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, text: Any, option: str | None = None
    ) -> None:
        if hasattr(namespace, self.dest):
            raise InputError(f"{option} is given twice. Keep one, or join conditions with `and`.")
        setattr(namespace, self.dest, text)


_TOPICS = (ROWS, FITTING, UNCERTAINTY, DESIGN, REPORT, COLUMNS, READING, EQUATIONS)
_HOW: dict[str, dict[str, Any]] = {
    "one": {},
    "condition": {"action": _Once},
    "integer": {"type": int},
    "switch": {"action": "store_true"},
    "several": {"action": "append"},
    "pair": {"action": _Pairs, "const": "whole"},
    "pairs": {"action": _Pairs},
}


def _add_option(add: Callable[..., Any], name: str) -> None:
    declared = OPTIONS[name]
    details: dict[str, Any] = {"help": declared.meaning.replace("%", "%%"), **_HOW[declared.form.words]}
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
    """`taken` holds whole topics, and single options by name."""
    for topic in _TOPICS:
        names = [name for name, each in OPTIONS.items() if each.topic == topic and (topic in taken or name in taken)]
        if names:
            group = parser.add_argument_group(topic)
            for name in names:
                _add_option(group.add_argument, name)


def build() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """The program's parser, and each command's."""
    top = _CommandParser(
        prog="strengthfit", description="Turn tables of structural tests into capacity equations.", allow_abbrev=False
    )
    top.add_argument("--version", action="version", version=f"strengthfit {__version__}")
    commands = top.add_subparsers(metavar="COMMAND")

    def command(name: str, summary: str, example: str, *taken: str, out: bool = True) -> Callable[..., Any]:
        parser = commands.add_parser(
            name,
            help=summary,
            description=f"{summary[0].upper()}{summary[1:]}.",
            epilog=f"example: strengthfit {name} {example}",
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,
        )
        parser.add_argument("--json", action="store_true", help="print one JSON object instead")
        if out:
            parser.add_argument("--verbose", action="store_true", help="print the working and every warning too")
            parser.add_argument("--out", metavar="DIR", help="write the report there, with any figures and study")
            parser.add_argument(
                "--force", action="store_true", help="let --out replace files that strengthfit did not write"
            )
        _add_options(parser, taken)
        return parser.add_argument

    table = {"metavar": "TABLE", "help": "CSV, text, xlsx, xls or ods; - for standard input"}
    study = {"metavar": "STUDY", "help": "a folder that --out wrote, its study.toml, or a bundled study such as pbl"}

    add = command("fit", "fit an equation to a table", 'beams.xlsx "V = k * b * d * fc^p" --cv', *_TOPICS)
    add("table", **table)
    add(
        "equation",
        metavar="EQUATION",
        help="in quotes; its names that are not columns are fitted. Or a published equation, or a study",
    )

    example = 'beams.xlsx "V = V_aci" "V = V_ec2"'
    add = command(
        "score",
        "score and rank equations, typed or published, or studies",
        example,
        READING,
        COLUMNS,
        ROWS,
        DESIGN,
        "errors",
        "fix",
        REPORT,
        EQUATIONS,
    )
    add("table", **table)
    add("equations", nargs="+", metavar="EQUATION", help="in columns and numbers; or a published one, or a study")

    example = 'beams.xlsx "V = k * b * d" "V = k * b * d^p" --group Author'
    taken = (READING, COLUMNS, ROWS, DESIGN, EQUATIONS, "errors", "weights", "coef", "start", "fix", "bounds", "seed")
    add = command("compare", "fit several forms, and rank them on unseen tests", example, *taken, REPORT)
    add("table", **table)
    add("equations", nargs="+", metavar="EQUATION", help="a typed one is fitted, and a named one scored as it stands")

    add = command(
        "refit",
        "run a study, before and after new tests",
        "pbl --add new.xlsx",
        READING,
        COLUMNS,
        UNCERTAINTY,
        DESIGN,
        EQUATIONS,
        "let",
        "exclude",
        "group",
        REPORT,
    )
    add("study", **study)
    add(
        "--add",
        action="append",
        metavar="TABLE",
        help="new tests; repeatable. --let and the table options apply to these",
    )
    add("--replace", action="store_true", help="new rows replace specimens of the same name and group")
    add(
        "--centre",
        type=float,
        metavar="X",
        help="for a study such as stud-fatigue, the assumed mean x of its published line",
    )

    example = "out/study.toml members.xlsx --to capacities.xlsx"
    add = command(
        "predict", "calculate each row of a table with a study", example, READING, "map", "unit", "let", "design"
    )
    add("study", **study)
    add("table", **table)
    add("--to", metavar="FILE", help="write the table with the results beside it: .xlsx or .csv. --force replaces it")

    add = command("template", "write an empty table for new tests", "pbl new.xlsx", out=False)
    add("study", **study)
    add("file", metavar="FILE", help="ends in .xlsx or .csv")
    add("--force", action="store_true", help="overwrite the file")

    add = command(
        "suggest", "propose simple equations", "beams.xlsx V --using b,d,fc,a/d", READING, COLUMNS, ROWS, REPORT, "seed"
    )
    add("table", **table)
    add("target", metavar="TARGET", help="the tested column, or an expression")
    add("--using", action="append", required=True, metavar="A,B,C", help="columns or expressions to search")
    add("--forms", choices=("power", "all"), help="all adds sums and factors that level off (default power)")

    add = command("reproduce", "recompute the built-in papers' claims and figures", "pbl --out out")
    add("papers", nargs="*", metavar="PAPER", help="as in `strengthfit list`; all by default")
    add("--data", metavar="DIR", help="a changed copy of the data folder")

    add = command("inspect", "show how a table is understood", "beams.xlsx", READING)
    add("table", **table)

    add = command("list", "browse the published equations", "studs", EQUATIONS)
    add("name", nargs="?", metavar="NAME", help="a paper, a file of equations, an equation or a study")

    add = command(
        "calc", "evaluate a named equation or a study", "studs.static d=1.9cm h=100 fc=30", EQUATIONS, "design"
    )
    add("name", metavar="NAME", help="as in `strengthfit list`, or a study")
    add("values", nargs="*", metavar="INPUT=VALUE", help="with a unit, or in the equation's own")
    add("--unit", action=_Pairs, metavar="NAME=UNIT", help="of an input, or of the result")

    add = command("app", "open a page in your browser that does the whole job", "--port 8000", out=False)
    add("--port", type=int, metavar="N", help="on 127.0.0.1; by default 8765, or another if that is busy")
    add("--no-browser", action="store_true", help="only print the page's address")
    return top, dict(commands.choices)
