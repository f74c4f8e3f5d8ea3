"""The page's server for tests: within this process through Flask's test client, or as the command itself."""

import os
import shutil
import subprocess
import sys
import uuid
from contextlib import contextmanager

from werkzeug.test import Client

from strengthfit.web.guard import Guard
from strengthfit.web.routes import create_app

KEY = "the-key"
HOST = "127.0.0.1:8765"


class Server:
    """It asks as the page does. Nothing listens."""

    def __init__(self, folder):
        folder.mkdir()
        self.folder = folder
        self.client = Client(Guard(create_app(folder), KEY, 8765))

    def send(self, method, path, **details):
        return self.client.open(f"/{KEY}/{path}", method=method, base_url=f"http://{HOST}", buffered=True, **details)

    def upload(self, path):
        return self.send("POST", "files", query_string={"name": path.name}, data=path.read_bytes()).json

    def state(self, view, work):
        job = f"jobs/{uuid.uuid4()}"
        state = self.send("PUT", f"{job}?view={view}", json=work).json
        while "progress" in state:
            state = self.send("GET", job).json
        return state

    def ask(self, view, work):
        state = self.state(view, work)
        assert "result" in state, state
        return state["result"]

    def refusal(self, view, work):
        error = self.state(view, work)["error"]
        assert "fault of ours" not in error["message"]
        assert str(self.folder) not in error["message"]
        return error

    def dropped(self, *paths):
        return {"dropped": [self.upload(path) for path in paths]}

    def open(self, *paths):
        return self.ask("open", self.dropped(*paths))

    def download(self, file, folder):
        path = folder / file["name"]
        path.write_bytes(self.send("GET", f"files/{file['id']}").data)
        return path


@contextmanager
def running(temporary, *python, **details):
    """`strengthfit app` on a free port, with its uploads in `temporary`. Gives the process and the address."""
    temporary.mkdir(exist_ok=True)
    command = [sys.executable, *python, "-m", "strengthfit", "app", "--no-browser", "--port", "0"]
    details["env"] = details.get("env", os.environ) | {"TMPDIR": str(temporary)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **details) as process:
        try:
            yield process, process.stdout.readline().strip()
        finally:
            process.terminate()


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--disable-quic"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=quiet)
