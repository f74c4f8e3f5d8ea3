"""What the user has entered, as the page sends it, and how it becomes keywords of the API."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, ValidationError

from regression.errors import InputError, OptionError
from regression.options import as_tuple
from strengthfit.web.fields import FIELDS, choose_control
from strengthfit.web.numbers import normalise_entry
from strengthfit.web.store import Store


class File(BaseModel):
    """An uploaded file, by its id in the store and the name that its user knows."""

    id: str
    name: str


class Opened(File):
    """The table or study that the page is working on."""

    kind: Literal["table", "study"]


Entry = bool | str | list[str] | list[tuple[str, str]] | list[File]
Entries = dict[str, Entry]


class WantedFigure(BaseModel):
    """A plot to save: the view that shows it, its name there, and the format of the file."""

    view: str
    name: str
    format: Literal["png", "svg", "pdf", "csv"]


class Answer(BaseModel):
    """A reason for accepting the warnings of one kind. It holds only for the tests and equation of its fingerprint."""

    kind: str
    reason: str
    fingerprint: str


class Grid(BaseModel):
    """Cells that were typed or pasted, with the header as the first row. They are read only once uploaded."""

    rows: list[list[str]]
    is_open: bool = False


class PageState(BaseModel):
    """All that the user has entered. The page holds it, and sends it with every question."""

    dropped: list[File] = []
    source: Opened | None = None
    equation: str = ""
    recalibrate: bool = False  # a named equation is otherwise taken as it is
    fields: Entries = {}
    forms: list[str] = []  # kept side by side
    form_names: list[tuple[str, str]] = []  # each kept form, with its name
    answers: list[Answer] = []
    chosen: list[tuple[str, str]] = []  # for each suggested form, how many of its numbers the tests chose
    search: Entries = {}
    case: dict[str, str] = {}
    solve: str = ""  # the input to find, where the case states the result
    cases: File | None = None
    added: File | None = None
    added_fields: Entries = {}
    report: Literal["fit", "comparison", "refit"] = "fit"
    grids: dict[Literal["source", "added"], Grid] = {}
    figure: WantedFigure | None = None


def parse_state(sent: Any) -> PageState:
    """Validate the JSON that the page sent."""
    try:
        return PageState.model_validate(sent)
    except ValidationError:
        raise InputError("The page sent something that is not understood. Open its address in a new tab.") from None


def parse_entries(entries: Entries, store: Store) -> dict[str, Any]:
    """Turn the fields that are filled in into keywords of the API.

    Only the page's own fields pass, so `out` and its like cannot.
    """
    unknown = [name for name in entries if name not in FIELDS]
    if unknown:
        raise InputError(f"The page has no field '{unknown[0]}'.")
    values = {name: _parse_entry(name, entry, store) for name, entry in entries.items() if entry}
    return {name: value for name, value in values.items() if value not in ("", [], {})}


def suits_its_field(name: str, entry: Entry) -> bool:
    """Tell whether the page has such a field, and whether its control can show the entry."""
    if name not in FIELDS:
        return False
    match choose_control(FIELDS[name]), entry:
        case ("switch", bool()) | ("whole" | "text" | "choice", str()) | ("list" | "pairs" | "files", []):
            return True
        case ("list", [str(), *_]) | ("pairs", [tuple(), *_]) | ("files", [File(), *_]):
            return True
    return False


def _parse_entry(name: str, entry: Entry, store: Store) -> Any:
    match choose_control(FIELDS[name]), entry:
        case "switch", True:
            return True
        case "whole", str(text):
            return int(text) if text.strip().isdecimal() else text.strip()  # the option refuses the rest
        case "text" | "choice", str(text):
            return normalise_entry(name, None, text.strip())
        case "list", [str(), *_]:
            return [text.strip() for text in as_tuple(entry) if text.strip()]
        case "pairs", [tuple(), *_]:
            return _parse_pairs(name, as_tuple(entry))
        case "files", [File(), *_]:
            return [store.path(file.id) for file in as_tuple(entry)]
    raise OptionError(name, None, "this is not what the field holds.")


def _parse_pairs(option: str, rows: tuple[tuple[str, str], ...]) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for row in rows:
        name, value = map(str.strip, row)
        if bool(name) != bool(value):
            raise OptionError(option, name or value, "fill in both boxes, or remove the line.")
        if name in pairs:
            raise OptionError(option, name, "it is given twice. Keep one.")
        if name:
            pairs[name] = normalise_entry(option, name, value)
    return pairs


def format_entries(keywords: Mapping[str, Any]) -> Entries:
    """Turn keywords of the API into the contents of fields, for a study that is opened to be changed."""
    return {name: _format_entry(name, value) for name, value in keywords.items() if value != FIELDS[name].form.empty()}


def _format_entry(name: str, value: Any) -> Entry:
    match choose_control(FIELDS[name]):
        case "switch":
            return bool(value)
        case "list":
            return list(value)
        case "pairs":
            return [(key, ":".join(map(str, as_tuple(item)))) for key, item in value.items()]
    return str(value)
