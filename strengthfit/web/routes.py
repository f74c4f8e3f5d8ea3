"""What the page may ask for. Nothing numerical is loaded here, so the page opens at once."""

from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, request, send_file, send_from_directory

from regression.errors import InputError
from regression.limits import MAX_BYTES
from strengthfit.web.jobs import Jobs
from strengthfit.web.store import MOST_WORK, Store

_PATIENCE = 0.5  # seconds, after which a job answers with its progress
_STATIC = Path(__file__).parent / "static"
# Left to Flask, these would come from the Windows registry. A browser ignores a file that is mislabelled there.
_CONTENT_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}


def create_app(folder: Path) -> Flask:
    """Create the Flask application. `folder` takes the uploads, and all that is made from them."""
    app = Flask(__name__, static_folder=None)
    app.config["MAX_CONTENT_LENGTH"] = MAX_BYTES
    app.json.sort_keys = False  # type: ignore[attr-defined]
    store = Store(folder)
    jobs = Jobs(store)

    @app.get("/")
    def page() -> Response:
        return static("index.html")

    @app.get("/static/<path:name>")
    def static(name: str) -> Response:
        content_type = _CONTENT_TYPES.get(Path(name).suffix) or abort(404)
        return send_from_directory(_STATIC, name, mimetype=content_type)

    @app.post("/files")
    def upload() -> dict[str, Any]:
        try:
            return store.keep(request.args["name"], request.get_data(cache=False))._asdict()
        except OSError as error:
            return {"error": {"message": f"The file cannot be stored: {error.strerror}."}}

    @app.get("/files/<file>")
    def download(file: str) -> Response:
        try:
            return send_file(store.path(file), "application/octet-stream", as_attachment=True)
        except InputError:
            abort(404)

    @app.put("/jobs/<name>")
    def start(name: str) -> dict[str, Any]:
        request.max_content_length = MOST_WORK
        jobs.start(name, request.args["view"], request.get_json())
        return jobs.state(name, _PATIENCE)

    @app.get("/jobs/<name>")
    def follow(name: str) -> dict[str, Any]:
        return jobs.state(name, _PATIENCE)

    @app.delete("/jobs/<name>")
    def cancel(name: str) -> dict[str, Any]:
        jobs.cancel(name)
        return {}

    return app
