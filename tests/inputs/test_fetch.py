"""Every download here goes to a loopback server that the test starts."""

import hashlib
import io
import json
import socket
import ssl
import threading
import zipfile
from contextlib import contextmanager
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import trustme
import typer
from tests.inputs.test_doses import BY_SUPPLIER, SUMMARY
from typer.testing import CliRunner

from epinomics.aggregate.errors import InputError, RunError
from epinomics.aggregate.settings.levels import LevelsFile
from epinomics.aggregate.settings.reading import DatedOptions
from epinomics.cli.data import data_app
from epinomics.inputs.data_folder import DataFolder
from epinomics.inputs.doses import read_doses
from epinomics.inputs.fetch import fetch
from epinomics.inputs.level_dates import read_level_dates
from epinomics.inputs.publishers.downloads import MOBILITY_FILE, NATIONAL_FILE, REGIONAL_FILE, TIERS_FILE

GOOD = b"data,stato,deceduti\n2020-03-01,ITA,1\n2020-03-02,ITA,3\n"


class Publisher(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        answer = self.server.files.get(self.path[1:], (404, b"", 0))
        answer = self.server.first.pop(0) if self.server.first else answer
        if callable(answer):
            answer(self)
            return
        status, body, length = answer
        self.send_response(status)
        if length is not None:
            self.send_header("Content-Length", str(length))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def own_cache_and_no_pauses(tmp_path, monkeypatch):
    monkeypatch.setenv("EPINOMICS_CACHE", str(tmp_path))
    monkeypatch.delenv("EPINOMICS_DATA", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("epinomics.inputs.fetch.PAUSES", (0, 0, 0))


@contextmanager
def publisher(certificate=None):
    """A server of `files`, which gives the answers in `first` before any of those."""
    with ThreadingHTTPServer(("127.0.0.1", 0), Publisher) as server:
        if certificate:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            certificate.configure_cert(context)
            server.socket = context.wrap_socket(server.socket, server_side=True)
        server.files = dict.fromkeys([REGIONAL_FILE, NATIONAL_FILE], (200, GOOD, len(GOOD)))
        server.asked, server.first = [], []
        server.url = f"{'https' if certificate else 'http'}://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


@pytest.fixture
def server():
    with publisher() as server:
        yield server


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


def test_the_vaccine_files_are_fetched_and_read_as_published(server):
    files = {
        "somministrazioni-vaccini-summary-latest.csv": SUMMARY,
        "somministrazioni-vaccini-latest-2021.csv": BY_SUPPLIER,
    }
    server.files = {name: (200, text.encode(), len(text)) for name, text in files.items()}
    fetch(["vaccines"], mirror=server.url)
    doses = [read_doses(DataFolder().require(name), "Lombardia", (), (), DatedOptions()) for name in files]
    assert [found["first"].everybody.sum() for found in doses] == [153, 86]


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


def raw(answer, *, stall=False):
    """An answer of these bytes, after which the server hangs up, or waits until the client does."""

    def send(request):
        request.wfile.write(answer)
        if stall:
            request.rfile.read()

    return send


PASSING_FAULTS = {
    "no answer": raw(b""),
    "silence": raw(b"", stall=True),
    "a stall": raw(b"HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\ndata", stall=True),
    "half a chunk": raw(b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n40\r\n" + GOOD[:37]),
    "short of its length": (200, GOOD[:37], len(GOOD)),
    "cut in the header": (200, GOOD[:8], None),
    "cut in a row": (200, GOOD[:44], None),
    "cut between rows": (200, GOOD[:37], None),
    "empty": (200, b"", None),
    "busy": (503, b"", 0),
}


@pytest.mark.parametrize("fault", PASSING_FAULTS.values(), ids=PASSING_FAULTS)
def test_a_dropped_download_is_tried_again(server, monkeypatch, fault):
    monkeypatch.setattr("epinomics.inputs.transfers.TIMEOUT_SECONDS", 1)
    server.first, lines = [fault], []
    paths = fetch(["italy"], mirror=server.url, report=lines.append)
    assert [path.read_bytes() for path in paths] == [GOOD, GOOD]
    assert lines[0].startswith(f"retrying {REGIONAL_FILE}")


def test_a_file_of_no_stated_length_is_whole_once_it_comes_twice_alike(server):
    server.files[REGIONAL_FILE], server.first = (200, GOOD, None), [(200, GOOD[:37], None)]
    assert fetch(["italy"], mirror=server.url)[0].read_bytes() == GOOD
    assert server.asked.count(f"/{REGIONAL_FILE}") == 3


@pytest.mark.parametrize(("answer", "tries"), [(raw(b""), 4), ((503, b"", 0), 4), ((404, b"", 0), 1)])
def test_tries_are_few_and_one_files_failure_does_not_cost_the_next(server, answer, tries):
    server.files[REGIONAL_FILE] = answer
    with pytest.raises(RunError, match="1 of 2 files"):
        fetch(["italy"], mirror=server.url)
    assert server.asked == [f"/{REGIONAL_FILE}"] * tries + [f"/{NATIONAL_FILE}"]


def test_a_busy_server_is_given_the_time_that_it_asks_for(server, monkeypatch):
    server.first, waits = [raw(b"HTTP/1.1 429 Busy\r\nRetry-After: 7\r\n\r\n")], []
    monkeypatch.setattr("time.sleep", waits.append)
    fetch(["italy"], mirror=server.url)
    assert waits == [7]


@pytest.fixture
def authority(tmp_path, monkeypatch):
    """An invented certificate authority, and the only one that is trusted."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "authority.pem"))
    return authority


@pytest.mark.parametrize(
    ("issue", "reason"),
    [
        (lambda authority: trustme.CA().issue_cert("127.0.0.1"), "issuer"),
        (lambda authority: authority.issue_cert("other.invalid"), "mismatch"),
        (lambda authority: authority.issue_cert("127.0.0.1", not_after=datetime(2020, 1, 1)), "expired"),
    ],
)
def test_a_bad_certificate_is_named_for_every_file_and_not_tried_again(authority, issue, reason):
    lines = []
    with publisher(issue(authority)) as server, pytest.raises(RunError, match=reason) as caught:
        fetch(["italy"], mirror=server.url, report=lines.append)
    assert str(caught.value).count("certificate is not trusted") == 2
    assert "no connection" not in str(caught.value)
    assert not lines


def test_a_networks_own_authority_is_trusted_as_the_message_advises(authority):
    with publisher(authority.issue_cert("127.0.0.1")) as server:
        assert fetch(["italy"], mirror=server.url)[0].read_bytes() == GOOD


def test_a_missing_file_of_authorities_is_named(server, monkeypatch, tmp_path):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", str(tmp_path / "absent.pem"))
    with pytest.raises(RunError, match=r"absent\.pem"):
        fetch(["italy"], mirror=server.url.replace("http", "https"))


def test_a_proxy_that_does_not_answer_is_named(server, monkeypatch):
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        monkeypatch.setenv("http_proxy", f"http://127.0.0.1:{silent.getsockname()[1]}")
        monkeypatch.delenv("no_proxy")
        monkeypatch.delenv("NO_PROXY", raising=False)
        with pytest.raises(RunError, match="through the proxy"):
            fetch(["italy"], mirror=server.url)


def test_the_fetched_tiers_are_found_by_name_and_read_as_levels(server, tmp_path):
    body = b"data,denominazione_regione,colore\n2020-11-06,Lazio,giallo\n2020-11-06,Lombardia,rosso\n"
    server.files[TIERS_FILE] = (200, body, len(body))
    fetch(["tiers"], mirror=server.url)
    link = LevelsFile(file=TIERS_FILE, region="Lombardia")
    assert list(read_level_dates(DataFolder().require(TIERS_FILE), link, ["yellow", "red"]).values()) == ["red"]
