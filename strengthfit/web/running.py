"""Run calls of the API. The latest results are kept, since several steps show the same one."""

from collections.abc import Callable
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar

import strengthfit
from regression.request import ReadOptions
from regression.studies.storage import render_study_files
from regression.tables.reader import read_table
from regression.tables.table import Table
from strengthfit.results.internal import build_outline
from strengthfit.web.calls import Call, Named
from strengthfit.web.store import Store

T = TypeVar("T")
_KEPT = 20  # a fit takes two places
_OF_A_TABLE = ("inspect", "fit", "score", "compare", "suggest")  # each takes it first


class Runner:
    """A runner of API calls, with a cache of the tables and results that were used last."""

    def __init__(self, store: Store) -> None:
        self.store = store
        self._kept: dict[str, Any] = {}
        self._lock = Lock()

    def table(self, path: Path, options: ReadOptions) -> Table:
        """Read a table, or take it from the cache."""
        return self.cache(("table", path, options), lambda: read_table(path, options))

    def result(self, call: Call) -> Any:
        """Run a call, or take its result from the cache."""
        return self.cache((call.command, call.arguments, call.keywords), lambda: self._run(call))

    def saved_study(self, call: Call) -> Path:
        """Write the study that `out` would write, without the report, and return its path."""
        return self.cache(("study", call), lambda: self._save_study(call))

    def cache(self, what: object, make: Callable[[], T]) -> T:
        """Return the value that is cached under `what`, calling `make` if there is none."""
        key = repr(what)
        value = self._kept.get(key)
        if value is None:
            value = make()
        with self._lock:
            self._kept.pop(key, None)
            self._kept[key] = value
            if len(self._kept) > _KEPT:
                del self._kept[next(iter(self._kept))]
        return value

    def _run(self, call: Call) -> Any:
        arguments: list[Any] = [
            argument.given if isinstance(argument, Named) else argument for argument in call.arguments
        ]
        if call.command in _OF_A_TABLE:
            arguments[0] = self.table(arguments[0], ReadOptions.among(call.keywords))
        return getattr(strengthfit, call.command)(*arguments, **call.keywords)

    def _save_study(self, call: Call) -> Path:
        study = build_outline(self.result(call)).study
        assert study is not None  # only calibrations and refits are saved, and each has one
        files = render_study_files(study)
        folder = self.store.new_folder() / "study"
        for name, content in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        return folder / "study.toml"
