"""Every download here goes to a loopback server that the test starts."""

import hashlib
import io
import json
import socket
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import typer
from typer.testing import CliRunner

from epinomics.aggregate.errors import InputError, RunError
from epinomics.cli.data import data_app
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.fetch import fetch
from epinomics.inputs.publishers.downloads import MOBILITY_FILE, NATIONAL_FILE, REGIONAL_FILE

GOOD = b"data,stato,deceduti\n2020-03-01,ITA,1\n2020-03-02,ITA,3\n"


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        status, body, length = self.server.files.get(self.path[1:], (404, b"", 0))
        self.send_response(status)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.setenv("EPINOMICS_CACHE", str(tmp_path))
    monkeypatch.delenv("EPINOMICS_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Publisher) as server:
        server.files = dict.fromkeys([REGIONAL_FILE, NATIONAL_FILE], (200, GOOD, len(GOOD)))
        server.asked, server.url = [], f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_fetched_files_are_found_hashed_and_not_fetched_twice(server, tmp_path):
    app = typer.Typer()
    app.add_typer(data_app, name="data")
    assert CliRunner().invoke(app, ["data", "fetch", "italy", "--mirror", server.url]).exit_code == 0
    assert DataFolder().require(REGIONAL_FILE).read_bytes() == GOOD
    record = json.loads((tmp_path / "data" / "downloads.json").read_text(encoding="utf-8"))
    assert record[REGIONAL_FILE]["sha256"] == hashlib.sha256(GOOD).hexdigest()
    (tmp_path / "data" / NATIONAL_FILE).write_bytes(GOOD[:30])
    fetch(["italy"], mirror=server.url)
    assert server.asked[2:] == [f"/{NATIONAL_FILE}"]


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        ((200, GOOD[:37], len(GOOD)), "broke off"),
        ((200, GOOD[:44], None), "broke off"),
        ((404, b"", 0), "answered 404"),
        ((200, b"<html><body>Please sign in</body></html>", None), "error page"),
        ((200, b"a,b\n1,2\n", None), "no column deceduti"),
    ],
)
def test_a_broken_download_leaves_nothing_behind_and_keeps_the_earlier_copy(server, tmp_path, answer, reason):
    sound, server.files[REGIONAL_FILE] = server.files[REGIONAL_FILE], answer
    with pytest.raises(RunError, match=reason):
        fetch(["italy"], mirror=server.url)
    assert {path.name for path in (tmp_path / "data").iterdir()} - {".lock"} == {
        NATIONAL_FILE,
        "downloads.json",
    }
    server.files[REGIONAL_FILE] = sound
    fetch(["italy"], mirror=server.url)
    server.files[REGIONAL_FILE] = answer
    with pytest.raises(RunError, match=reason):
        fetch(["italy"], mirror=server.url, refresh=True)
    assert (tmp_path / "data" / REGIONAL_FILE).read_bytes() == GOOD


def test_only_italys_file_is_taken_from_googles_archive(server):
    archive, report = io.BytesIO(), b"sub_region_1,date\nLombardy,2020-03-01\n"
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr(MOBILITY_FILE, report)
        members.writestr("2020_FR_Region_Mobility_Report.csv", report)
    server.files["Region_Mobility_Report_CSVs.zip"] = (200, archive.getvalue(), None)
    (path,) = fetch(["mobility"], mirror=server.url)
    assert path.read_bytes() == report
    assert list(path.parent.glob("*Mobility*")) == [path]


def test_offline_it_says_which_file_to_put_where(server, tmp_path):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(RunError, match=rf"{REGIONAL_FILE} \(no connection\): https://") as caught:
            fetch(["italy"], mirror=f"http://127.0.0.1:{silent.getsockname()[1]}")
    assert str(tmp_path / "data") in str(caught.value)


def test_an_unknown_set_is_refused_before_any_download(server):
    with pytest.raises(InputError, match="Did you mean italy"):
        fetch(["mobility", "itali"], mirror=server.url)
    assert not server.asked
