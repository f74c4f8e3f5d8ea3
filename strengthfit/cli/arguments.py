"""The command line's grammar. Each option has the name of the Python argument that it sets."""

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from regression.errors import InputError
from strengthfit import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(
            f"{message[0].upper()}{message[1:]}.\nPut an equation or a condition in quotes. See {self.prog} --help."
        )


class _Pairs(argparse.Action):
    """NAME=VALUE, repeatable. Where values hold no commas, several may share one option."""

    def __call__(
        self, parser: argparse.ArgumentParser, namespace: argparse.Namespace, text: Any, option: str | None = None
    ) -> None:
        items = [text] if self.dest in ("map", "let") or text.count("=") < 2 else text.split(",")
        setattr(namespace, self.dest, pairs(items, str(option), getattr(namespace, self.dest, {})))


def pairs(items: list[str], place: str, earlier: dict[str, str] | None = None) -> dict[str, str]:
    found = dict(earlier or {})
    for item in items:
        name, equals, value = (part.strip() for part in item.partition("="))
        if not (name and equals and value):
            raise InputError(f"{place} {item}: write NAME=VALUE, with no spaces round the =.")
        if found.setdefault(name.strip("`"), value) != value:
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


def _reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("reading the table").add_argument
    add("--sheet", help="its name, or its number from 1")
    add("--encoding", help="of a text file, such as shift-jis")
    add("--header-row", type=int, metavar="N", help="the row that holds the columns' names")
    add("--decimal", choices=["point", "comma"], help="settles whether 1,234 is a thousand or one")


def _columns(parser: argparse.ArgumentParser) -> Callable[..., Any]:
    _reading(parser)
    add = parser.add_argument_group("columns and rows").add_argument
    add("--map", action=_Pairs, metavar="NAME=HEADER", help="the column that a name means")
    add("--unit", action=_Pairs, metavar="NAME=UNIT", help="convert a column, or state a unit that its header lacks")
    add("--skip-bad-rows", action="store_true", help="list rows with unusable cells, and go on")
    return add


def _rows(parser: argparse.ArgumentParser) -> None:
    add = _columns(parser)
    add("--let", action=_Pairs, metavar="NAME=EXPRESSION", help="a derived column or a constant")
    add("--where", action=_Once, metavar="CONDITION", help="use only these rows")
    add("--runout", action=_Once, metavar="CONDITION", help="these rows are lower bounds")
    add("--group", action=_Once, metavar="COLUMN", help="laboratory or series; kept whole when resampling")
    add("--label", metavar="COLUMN", help="the specimens' names")


def _design(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("design values").add_argument
    add("--design", action="append", metavar="METHOD", help="2sigma, tolerance, en1990 or aisi; repeatable")
    add("--cov", action=_Pairs, metavar="NAME=0.15", help="an input's CoV, for en1990")
    add("--bias", action=_Pairs, metavar="NAME=1.2", help="an input's mean over its nominal value, for en1990")
    add("--set", action=_Pairs, metavar="KEY=VALUE", help="a method's setting, such as beta0=3.5 or confidence=0.95")
    add("--by", action="append", metavar="COLUMN", help="also by subsets: a column or a condition; repeatable")


def _resampling(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("uncertainty").add_argument
    add("--cv", action="store_true", help="test/calc on rows that the fit did not see")
    add("--bootstrap", type=int, metavar="N", help="intervals from N refits")
    add("--seed", type=int, metavar="N", help="for everything random (default 0)")


def build() -> tuple[argparse.ArgumentParser, dict[str, argparse.ArgumentParser]]:
    """The program's parser, and each command's."""
    top = _Parser(
        prog="strengthfit", description="Turn tables of structural tests into capacity equations.", allow_abbrev=False
    )
    top.add_argument("--version", action="version", version=f"strengthfit {__version__}")
    commands = top.add_subparsers(metavar="COMMAND")

    def command(
        name: str, summary: str, example: str, *groups: Callable[..., Any], out: bool = True
    ) -> Callable[..., Any]:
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
            parser.add_argument("--out", metavar="DIR", help="write the report, its figures and the study there")
            parser.add_argument("--force", action="store_true", help="let --out replace files that are not ours")
        for group in groups:
            group(parser)
        return parser.add_argument

    table = {"metavar": "TABLE", "help": "CSV, text, xlsx, xls or ods; - for standard input"}
    study = {"metavar": "STUDY", "help": "a study file, or a bundled study such as pbl"}
    errors: dict[str, Any] = {
        "choices": ["log", "additive"],
        "help": "scatter in proportion to strength (default), or constant",
    }

    add = command(
        "fit", "fit an equation to a table", 'beams.xlsx "V = k * b * d * fc^p" --cv', _rows, _resampling, _design
    )
    add("table", **table)
    add("equation", metavar="EQUATION", help="names that are no columns are its coefficients")
    add("--errors", **errors)
    add("--coef", action="append", metavar="A,B", help="names that are coefficients, whatever the table holds")
    add("--start", action=_Pairs, metavar="A=1", help="a starting value; seldom needed")
    add("--fix", action=_Pairs, metavar="A=1", help="hold a coefficient")
    add("--bounds", action=_Pairs, metavar="A=0:1", help="limit a coefficient; either end may be empty")
    add("--weights", metavar="COLUMN", help="a row's variance is sigma squared over its weight")

    add = command(
        "score", "score and rank equations, typed or published", 'beams.xlsx "V = V_aci" "V = V_ec2"', _rows, _design
    )
    add("table", **table)
    add("equations", nargs="+", metavar="EQUATION")
    add("--errors", **errors)
    add("--fix", action=_Pairs, metavar="A=1", help="give a coefficient its value")

    add = command(
        "refit", "run a study, before and after new tests", "pbl --add new.xlsx", _columns, _resampling, _design
    )
    add("study", **study)
    add("--add", action="append", metavar="TABLE", help="new tests; repeatable. The table options apply to these")
    add("--replace", action="store_true", help="new rows replace specimens of the same name")
    add("--centre", type=float, metavar="X", help="the assumed mean of x, for a published line")

    add = command("template", "write an empty table for new tests", "pbl new.xlsx", out=False)
    add("study", **study)
    add("file", metavar="FILE", help="ends in .xlsx or .csv")
    add("--force", action="store_true", help="overwrite the file")

    add = command("suggest", "propose simple equations", "beams.xlsx V --using b,d,fc,a/d", _rows)
    add("table", **table)
    add("target", metavar="TARGET", help="the tested column, or an expression")
    add("--using", action="append", required=True, metavar="A,B,C", help="columns or expressions to search")
    add("--seed", type=int, metavar="N", help="for the folds (default 0)")

    add = command("reproduce", "recompute the built-in papers' claims and figures", "pbl --out out")
    add("papers", nargs="*", metavar="PAPER", help="as in `strengthfit list`; all by default")
    add("--data", metavar="DIR", help="a changed copy of the data folder")

    command("inspect", "show how a table is understood", "beams.xlsx", _reading)("table", **table)
    command("list", "browse the published equations", "studs")(
        "name", nargs="?", metavar="NAME", help="a paper or an equation"
    )

    add = command("calc", "evaluate a published equation", "studs.static d=1.9cm h=100 fc=30")
    add("name", metavar="NAME", help="as in `strengthfit list`")
    add("values", nargs="*", metavar="INPUT=VALUE", help="with a unit, or in the equation's own")
    add("--unit", action=_Pairs, metavar="NAME=UNIT", help="of an input, or of the result")
    return top, dict(commands.choices)
