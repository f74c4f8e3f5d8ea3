"""What a program can see of strengthfit, gathered in the same way from a release and from today's code.

To freeze a release, run this file with a checkout of it first on the path:

    PYTHONPATH=CHECKOUT:CHECKOUT/tests/web python tests/contract/surface.py tests/contract/COMMIT

Commands are only ever added here. Each release is held to those that it recorded.
"""

import inspect
import io
import json
import shlex
import shutil
import sys
import tempfile
import typing
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path

import strengthfit
from strengthfit.cli import main

INPUTS = Path(__file__).resolve().parent / "inputs"
FUNCTIONS = ("calc", "compare", "fit", "inspect", "list", "refit", "reproduce", "score", "suggest", "template")
POWER_LAW = "V = k * b * d^q * fc^r"
EVERY_DESIGN = "--design 2sigma,tolerance,en1990,aisi --cov fc=0.15 --bias fc=1.2 --set beta0=3.5"

# Together these use every flag.
COMMANDS = {
    "fit": f"fit beams.csv '{POWER_LAW}' --cv --bootstrap 100 --seed 3 {EVERY_DESIGN} --by 'b > 250'",
    "fit-groups": f"fit beams.csv '{POWER_LAW}' --group lab --label specimen --cv --design tolerance",
    "fit-rows": "fit beams.csv 'V = k * w * d^q * root' --map w=b --unit d=cm --let 'root=sqrt(fc)' --where 'd > 30' "
    "--runout 'V > 900' --weights count --design 2sigma",
    "fit-nonlinear": "fit beams.csv 'V = k * b^e * d * fc^r / sqrt(1 + d / size)' --coef size --start k=0.001 "
    "--fix e=1 --bounds r=0:1 --errors additive --design 2sigma",
    "fit-reading": "fit awkward.csv 'P = k * t' --header-row 2 --decimal comma --encoding cp1252 --skip-bad-rows",
    "fit-published": "fit pbl-new.csv pbl.pullout",
    "fit-refused-design": "fit beams.csv 'V = k * b * d' --where 'b < 110' --design en1990",
    "score": "score beams.csv 'V = c * b * d^0.8 * sqrt(fc)' 'V = b * d / 230' --fix c=0.002 --design en1990",
    "score-published": "score pbl-new.csv pbl.pullout pbl.leonhardt",
    "suggest": "suggest beams.csv V --using b,d,fc --seed 2 --runout 'V > 1100'",
    "refit": "refit pbl --add pbl-new.csv --design tolerance --cv --bootstrap 50 --seed 1",
    "refit-alone": "refit stud-static",
    "refit-line": "refit stud-fatigue --add fatigue.csv --centre 6.2",
    "reproduce": "reproduce",
    "inspect": "inspect awkward.csv",
    "inspect-sheet": "inspect filled-template.xlsx --sheet 1",
    "list": "list",
    "calc": "calc studs.static d=1.9cm h=100 fc=30 --unit Qu=tf",
    "template": "template pbl empty.csv --force",
    "fit-mixed": f"fit beams.csv '{POWER_LAW}' --group lab --mixed --design reliability --loads asce7 --set check=0.7 "
    "--exclude 'row 3=it slipped' --title Beams --author Us --note Simulated --color-by lab --verbose",
    "fit-categories": "fit beams.csv 'V = k[lab] * b * d^q * sqrt(fc)' --design en1990 --set fitted=1",
    "fit-library": "fit beams.csv office.shear --library office.toml --let rho=0.01 --design tolerance",
    "compare": f"compare beams.csv '{POWER_LAW}' 'V = k * b * d' office.shear --library office.toml --let rho=0.01",
    "compare-groups": f"compare beams.csv '{POWER_LAW}' 'V = k * b * d^q * sqrt(fc)' --group lab --design 2sigma",
    "suggest-all": "suggest beams.csv V --using b,d,fc --forms all",
    "list-library": "list office --library office.toml",
    "calc-library": "calc office.stud d=19 h=70 fc=30 placing=B --library office.toml",
    "calc-study": "calc pbl n=2 h=120 d=35 fc=41 --design en1990",
    "predict": "predict pbl pbl-new.csv --design tolerance --to predicted.csv --force",
}

# Each writes the study of its name, in this order.
STUDIES = {
    "fit": COMMANDS["fit"],
    "rows": COMMANDS["fit-rows"],
    "nonlinear": COMMANDS["fit-nonlinear"],
    "reading": COMMANDS["fit-reading"],
    "score": COMMANDS["score"],
    "suggest": COMMANDS["suggest"],
    "grown": "refit fit --add beams-new.csv --map b=width",
    "replaced": "refit grown --add retest.csv --replace",
    "bundled": "refit pbl --add pbl-new.csv",
    "mixed": COMMANDS["fit-mixed"],
    "categories": COMMANDS["fit-categories"],
    "library": COMMANDS["fit-library"],
    "compare": COMMANDS["compare"],
    "regrouped": "refit nonlinear --group lab --exclude 'row 5=it slipped'",
    "line": COMMANDS["refit-line"],
    "studs": "refit stud-static",
    "blowout": "refit headed-bar-kw",
}

SAVED_FOLDER = "fit beams.csv 'V = k * b * d^0.8 * sqrt(fc)'"

# The stored studies that are also put to use, on a case and on a table.
USED = ("fit", "rows", "nonlinear", "mixed", "library")


def lay_out(folder):
    """Put the commands' inputs in a folder."""
    shutil.copytree(INPUTS, folder, dirs_exist_ok=True)
    shutil.copy(INPUTS.parents[1] / "stored/format-1/filled-template.xlsx", folder)
    shutil.copy(INPUTS.parents[1] / "stored/library-1/office.toml", folder)


def output(command):
    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(io.StringIO()):
        code = main([*shlex.split(command), "--json"])
    return {"exit": code, "json": json.loads(printed.getvalue() or "null")}


def reruns(name):
    """The commands that open a stored study: as it is, to replace a row again, and to use it."""
    commands = {f"study-{name}": f"refit {name}"}
    if name == "replaced":
        commands[f"study-{name}-again"] = f"refit {name} --add retest.csv --replace"
    if name in USED:
        width = "w" if name == "rows" else "b"
        commands[f"study-{name}-calc"] = f"calc {name} {width}=200 d=1500mm fc=30"
        commands[f"study-{name}-predict"] = f"predict {name} beams.csv"
        commands[f"study-{name}-score"] = f"score beams.csv {name}"
    return commands


def parameters(function):
    """Each name, with how it may be passed and its default. Keywords behind **options count too."""
    found = {}
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if typing.get_origin(parameter.annotation) is typing.Unpack:
            hidden = typing.get_args(parameter.annotation)[0].__annotations__
            found |= {name: {"kind": "KEYWORD_ONLY", "required": False} for name in hidden}
            continue
        required = parameter.default is parameter.empty
        found[parameter.name] = {"kind": parameter.kind.name, "required": required}
        if parameter.kind not in (parameter.KEYWORD_ONLY, parameter.VAR_KEYWORD):
            found[parameter.name]["position"] = position
        if not required:
            found[parameter.name]["default"] = parameter.default
    return found


def python_surface():
    fit = strengthfit.fit("beams.csv", POWER_LAW, cv=True, design="en1990", by="b > 250")
    suggested, reproduced = strengthfit.suggest("beams.csv", "V", "b,d"), strengthfit.reproduce("pbl")
    design = fit.design["en1990"]
    compared = strengthfit.compare("beams.csv", POWER_LAW, "V = k * b * d")
    objects = {
        "fit": fit,
        "score": strengthfit.score("beams.csv", "V = b * d / 230"),
        "refit": strengthfit.refit("pbl", "pbl-new.csv"),
        "suggest": suggested,
        "reproduce": reproduced,
        "inspect": strengthfit.inspect("beams.csv"),
        "list": strengthfit.list(),
        "calc": strengthfit.calc("studs.static", d=19, h=100, fc=30),
        "coefficient": fit.coefficients["k"],
        "ratio": fit.ratio,
        "check": fit.diagnostics[0],
        "design": design,
        "step": design.steps[0],
        "line": design.lines["mean"],
        "subset": design.subsets["b > 250"],
        "figure": fit.figures["test-against-calc"],
        "candidate": suggested.candidates[0],
        "claim": reproduced.claims[0],
        "compare": compared,
        "compared": compared.equations[0],
        "gap": compared.equations[1].against_best,
        "predict": strengthfit.predict("pbl", "pbl-new.csv"),
        "supported": design.supported,
        "notice": fit.warning_details[0],
        "request": fit.request,
    }
    functions = {name: getattr(strengthfit, name) for name in FUNCTIONS} | {"save": fit.save}
    functions |= {"predict": fit.predict, "strengthfit.predict": strengthfit.predict, "to_text": fit.to_text}
    errors = ("ExtrapolationWarning", "FitError", "InputError", "StrengthfitError")
    return {
        "exported": dict.fromkeys(strengthfit.__all__, True),
        "signatures": {name: parameters(function) for name, function in functions.items()},
        "attributes": {
            kind: {name: True for name in dir(each) if not name.startswith("_")} for kind, each in objects.items()
        },
        "bases": {name: {base.__name__: True for base in getattr(strengthfit, name).__mro__} for name in errors},
        "figures": {kind: dict.fromkeys(objects[kind].figures, True) for kind in ("fit", "refit", "suggest")},
        "specimens": dict.fromkeys(fit.specimens.columns, True),
        "predicted": dict.fromkeys(objects["predict"].rows.columns, True),
        "predict": fit.predict(b=200, d=[400, 600], fc=30).to_dict("list"),
    }


def freeze(target):
    def keep(name, content):
        (target / "json").mkdir(parents=True, exist_ok=True)
        text = json.dumps(content, ensure_ascii=False, separators=(",", ":"))
        (target / "json" / f"{name}.json").write_text(text + "\n", encoding="utf-8")

    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        lay_out(scratch)
        keep("python", python_surface())
        for name, command in COMMANDS.items():
            keep(name, output(command))
        for name, command in STUDIES.items():
            assert output(f"{command} --out {name}")["exit"] == 0, command
            shutil.copytree(name, target / "studies" / name, ignore=shutil.ignore_patterns("report.*", "figures"))
            for key, rerun in reruns(name).items():
                keep(key, output(rerun))
        assert output(f"{SAVED_FOLDER} --out folder")["exit"] == 0
        shutil.copytree("folder", target / "folder")
        keep("folder", output("refit folder"))
        download_from_the_page(target)


def download_from_the_page(target):
    """Keep the zip that the page gives for the same fit as the saved folder's."""
    from serving import Server

    server = Server(Path("uploads"))
    work = server.open(Path("beams.csv")) | {"equation": "V = k * b * d^0.8 * sqrt(fc)"}
    server.download(server.ask("report", work)["archive"], target)


if __name__ == "__main__":
    freeze(Path(sys.argv[1]).resolve())
