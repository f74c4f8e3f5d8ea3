"""The server answers its own page alone, and reads nothing but what was uploaded."""

import http.client
import mimetypes
import re
import signal
import socket
import sys
import zipfile
from urllib.parse import urlsplit

import pytest
from hypothesis import given
from hypothesis import strategies as st
from serving import HOST, KEY, Server, running
from support import ROOT, run, saved_study

import strengthfit
from regression.limits import MAX_BYTES
from strengthfit.web import server as serving
from strengthfit.web.store import plain_name

EQUATION = "V = k * b * d^q"
LIBRARY = 'format = 1\n[shear]\nequation = "V = c * b"\ncoefficients = { c = 1 }\nunits = { V = "-", b = "-" }\n'
ROUTES = [("GET", ""), ("GET", "static/main.js"), ("POST", "files?name=a.csv"), ("PUT", "jobs/1?view=start")]


@pytest.fixture
def server(tmp_path):
    return Server(tmp_path / "store")


@pytest.fixture
def private(beams, write, tmp_path):
    """A sound study on the disk, which nobody uploads."""
    return saved_study(strengthfit.fit(write(beams, "private.csv"), EQUATION), tmp_path / "private")


def study_text(path="tests.csv", top="", equation=EQUATION):
    columns = "[columns]\nb = {}\nd = {}\nV = {}"
    return f"format = 1\n{top}\n[[tables]]\npath = '{path}'\n{columns}\n[[stages]]\nequation = '{equation}'\n"


def archive(folder, members, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(folder / "study.zip", "w", method) as packed:
        for name, content in members.items():
            packed.writestr(name, content)
    return folder / "study.zip"


def test_every_file_of_the_page_has_its_type_whatever_the_registry_says(server, monkeypatch):
    monkeypatch.setattr(mimetypes, "guess_type", lambda *_, **__: ("text/plain", None))
    types = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
    folder = ROOT / "strengthfit/web/static"
    paths = {f"static/{path.relative_to(folder).as_posix()}": path.suffix for path in folder.rglob("*.*")}
    assert set(paths.values()) == types.keys()
    for path, suffix in (paths | {"": ".html"}).items():
        response = server.send("GET", path)
        assert (response.status_code, response.mimetype) == (200, types[suffix]), path


@pytest.mark.parametrize(("method", "path"), ROUTES)
def test_nothing_is_answered_without_the_key_our_host_and_our_origin(server, method, path):
    def status(key=f"/{KEY}", host=HOST, **headers):
        address = f"{key}/{path}"
        return server.client.open(address, method=method, headers={"Host": host, **headers}, json={}).status_code

    assert status() == status(Origin=f"http://{HOST}") == status(host="localhost:8765") == 200
    assert {status(key) for key in ("", "/other", f"/{KEY[:-1]}", f"/{KEY}x", "/é")} == {403}
    assert {status(host=host) for host in ("site.invalid:8765", "127.0.0.1:1", "127.0.0.1", "")} == {403}
    origins = ("http://site.invalid", "null", "http://127.0.0.1:1", f"https://{HOST}", f"http://{HOST}.invalid")
    assert {status(Origin=origin) for origin in origins} == {403}


def test_every_answer_has_the_security_policy(server):
    answers = [server.send("GET", path) for path in ("", "static/main.js", "files/none")] + [server.client.get("/")]
    assert [answer.status_code for answer in answers] == [200, 200, 404, 403]
    for answer in answers:
        policy = answer.headers["Content-Security-Policy"]
        assert "default-src 'none'" in policy
        assert "frame-ancestors 'none'" in policy
        assert "unsafe" not in policy
        assert answer.headers["X-Content-Type-Options"] == "nosniff"
        assert answer.headers["Cache-Control"] == "no-store"
    assert KEY not in answers[-1].text


def test_only_the_pages_own_files_are_served_and_an_upload_is_never_a_page(server, write):
    assert {server.send("GET", path).status_code for path in ("static/../guard.py", "static/..%2fguard.py")} == {404}
    answer = server.send("GET", f"files/{server.upload(write('<b>text</b>', 'page.html'))['id']}")
    assert answer.mimetype == "application/octet-stream"
    assert answer.headers["Content-Disposition"].startswith("attach")


@given(st.lists(st.sampled_from([*"./\\: a\x00", "..", "con", "試" * 90])).map("".join))
def test_an_uploads_name_is_one_plain_name(name):
    plain = plain_name(name)
    assert plain.strip(".")
    assert not re.search(r"[/\\:\x00]", plain)
    assert len(plain.encode()) < 255


def test_an_upload_stays_in_the_store_whatever_it_is_called(server):
    answer = server.send("POST", "files", query_string={"name": "../../試験 1.csv"}, data=b"a,b\n1,2\n")
    assert answer.json["name"] == "試験 1.csv"
    assert len(list(server.folder.glob("*/試験 1.csv"))) == 1


def test_an_upload_beyond_the_readers_limit_is_refused_unread(server):
    answer = server.send(
        "POST", "files?name=a.csv", data=b"a", environ_overrides={"CONTENT_LENGTH": str(MAX_BYTES + 1)}
    )
    assert answer.status_code == 413
    assert not list(server.folder.iterdir())


@pytest.mark.parametrize("way", ["absolute", "up", "up and down", "backslashes", "drive", "cancelled drive"])
@pytest.mark.parametrize("is_zipped", [True, False])
def test_a_studys_table_cannot_lie_outside(server, private, write, tmp_path, way, is_zipped):
    path = {
        "absolute": private / "data/private.csv",
        "up": "../../private.csv",
        "up and down": "data/../../../private.csv",
        "backslashes": "..\\..\\private.csv",
        "drive": "C:private.csv",
        "cancelled drive": "C:/../private.csv",
    }[way]
    text = study_text(path)
    file = archive(tmp_path, {"study.toml": text}) if is_zipped else write(text, "study.toml")
    assert "tables[1].path" in (message := server.refusal("open", server.dropped(file))["message"])
    assert "outside what was dropped" in message


def test_a_studys_library_or_equation_cannot_lie_outside(server, private, beams, write, tmp_path):
    def dropped(**details):
        return server.dropped(write(study_text(**details), "study.toml"), write(beams, "tests.csv"))

    library = write(LIBRARY, "codes.toml")
    refusal = server.refusal("open", dropped(top=f"library = ['{library}']", equation="codes.shear"))
    assert "library" in refusal["message"]
    assert "outside what was dropped" in refusal["message"]
    for details in ({"equation": private / "study.toml"}, {"top": f"definitions_from = '{private}'"}):
        assert "no published equation" in server.refusal("fit", server.ask("open", dropped(**details)))["message"]

    inside = study_text(top="library = ['codes.toml']", equation="codes.shear")
    members = {"a/study.toml": inside, "a/codes.toml": LIBRARY, "a/tests.csv": beams.to_csv()}
    assert server.ask("fit", server.open(archive(tmp_path, members)))["figures"][-1][1] == "60"


def test_an_upload_is_no_study_until_it_has_been_opened_as_one(server, private, write):
    unchecked = server.upload(write(study_text(private / "data/private.csv"), "study.toml"))
    for view in ("sheet", "fit", "template", "case"):
        assert "not opened as a study" in server.refusal(view, {"source": unchecked | {"kind": "study"}})["message"]
    for kind in ("study", "table"):
        source = {"kind": kind, "id": str(private / "study.toml"), "name": "study.toml"}
        assert "no longer here" in server.refusal("sheet", {"source": source})["message"]


def test_what_is_typed_cannot_name_a_file(server, private, beams, write, tmp_path):
    work = server.open(write(beams))
    with_equals = private / "V=b.toml"
    with_equals.write_text((private / "study.toml").read_text(encoding="utf-8"), encoding="utf-8")
    for path in (private, private / "study.toml", with_equals):
        assert strengthfit.score(write(beams), str(path)).equations  # as the API takes it
        for view in ("typeset", "written", "fit", "report"):
            assert server.refusal(view, work | {"equation": str(path)})
        assert server.refusal("compare", work | {"forms": [EQUATION, str(path)]})
        assert server.refusal("fit", work | {"equation": f"Ours: {path}"})
        assert server.refusal("compare", work | {"forms": [EQUATION, f"A: B: {path}"]})
    named = {"forms": [EQUATION, "V = k * b"], "form_names": [[EQUATION, "V = b"]]}
    assert "cannot be an equation's name" in server.refusal("compare", work | named)["message"]
    library = str(write(LIBRARY, "codes.toml"))
    for fields in ({"library": library}, {"library": [library]}, {"library": [{"id": library, "name": "codes.toml"}]}):
        assert server.refusal("fit", work | {"equation": "codes.shear", "fields": fields})
    assert server.refusal("fit", work | {"equation": EQUATION, "fields": {"out": str(tmp_path / "out")}})
    assert server.refusal("verdict", work | {"equation": EQUATION, "added": {"id": str(write(beams)), "name": "a"}})
    assert not (tmp_path / "out").exists()


def test_only_what_a_study_names_is_unpacked(server, beams, tmp_path):
    members = {"study.toml": study_text(), "tests.csv": beams.to_csv(), "../../stray.txt": "a", "report.html": "b"}
    server.open(archive(tmp_path, members))
    written = {path.name for path in tmp_path.rglob("*") if path.is_file()}
    assert written == {"study.zip", "study.toml", "tests.csv"}


def test_a_link_in_an_archive_is_not_followed(server, private, tmp_path):
    link = zipfile.ZipInfo("tests.csv")
    link.external_attr = 0o120777 << 16
    work = server.dropped(archive(tmp_path, {"study.toml": study_text(), link: str(private / "data/private.csv")}))
    assert "tests.csv" in server.refusal("fit", server.ask("open", work))["message"]
    assert not any(path.is_symlink() for path in server.folder.rglob("*"))


def test_the_limits_apply_before_unpacking(server, beams, tmp_path, monkeypatch):
    def refusal(members, **how):
        return server.refusal("open", server.dropped(archive(tmp_path, members, **how)))["message"]

    members = {"study.toml": study_text(), "tests.csv": beams.to_csv()}
    assert "unusual way" in refusal(members, method=zipfile.ZIP_BZIP2)
    monkeypatch.setattr("strengthfit.web.archives.MAX_BYTES", 1_000_000)
    assert "over 1 MB" in refusal(members | {"tests.csv": "0" * 1_000_001})
    monkeypatch.setattr("strengthfit.web.archives._MOST_MEMBERS", 3)
    assert "over 3 files" in refusal(members | {"a": "", "b": ""})
    assert {path.name for path in server.folder.rglob("*.*")} == {"study.zip"}


def test_a_damaged_or_empty_archive_says_so(server, write, tmp_path):
    assert "damaged" in server.refusal("open", server.dropped(write("text", "study.zip")))["message"]
    assert "holds no study" in server.refusal("open", server.dropped(archive(tmp_path, {"a.csv": "a"})))["message"]
    assert "was not dropped" in server.refusal("open", server.dropped(write(study_text(), "study.toml")))["message"]


def test_a_busy_port_gets_another_unless_it_was_asked_for(monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        monkeypatch.setattr(serving, "USUAL_PORT", port)
        with serving.listening(None) as other:
            assert other.getsockname()[0] == "127.0.0.1"
            assert other.getsockname()[1] != port
        refused = run("app", "--no-browser", "--port", port)
    assert refused.code == 2
    assert f"--port {port}: another program is using it" in refused.err
    assert not refused.out
    assert run("app", "--port", "70000").code == 2


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot send these signals")
@pytest.mark.parametrize("way", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_the_command_serves_its_address_and_removes_the_uploads_when_it_stops(tmp_path, way):
    with running(tmp_path) as (process, address):
        assert re.fullmatch(r"http://127\.0\.0\.1:\d+/[\w-]{32}/", address)
        parts = urlsplit(address)

        def status(method, path, body=None, **headers):
            connection = http.client.HTTPConnection(parts.hostname, parts.port)
            connection.request(method, path, body, headers)
            with connection.getresponse() as answer:
                connection.close()
                return answer.status

        assert status("GET", parts.path) == status("POST", f"{parts.path}files?name=a.csv", b"a,b\n1,2\n") == 200
        assert status("GET", "/") == status("GET", parts.path, Host="site.invalid") == 403
        assert status("POST", f"{parts.path}files?name=b.csv", b"a", Origin="http://site.invalid") == 403
        assert [path.name for path in tmp_path.rglob("*.csv")] == ["a.csv"]
        process.send_signal(getattr(signal, way))
        assert process.wait(60) == 0
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("view", ["open", "open_added"])
def test_a_file_that_is_no_table_opens_nothing(server, write, view):
    picture = write(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "photo.png")
    state = server.state(view, server.dropped(picture))
    assert "photo.png" in (state["error"]["message"] if "error" in state else state["result"]["obstacle"])


def test_a_plot_is_saved_only_by_a_name_and_in_a_format_of_ours(server, beams, write, tmp_path):
    work = server.open(write(beams)) | {"equation": EQUATION}
    wanted = {"view": "plot", "name": server.ask("plot", work)["plot"]["name"], "format": "csv"}
    assert server.ask("figure", work | {"figure": wanted})["name"].endswith(".csv")
    assert server.refusal("figure", work | {"figure": wanted | {"name": str(tmp_path / "stray")}})
    assert server.refusal("figure", work | {"figure": wanted | {"format": "html"}})
    assert server.refusal("paper", work)
