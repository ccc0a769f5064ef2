import os
import socket
import sys
from importlib import metadata
from pathlib import Path

import pytest

import epinomics as en
from epinomics.app import server

pytest.importorskip("solara", reason="needs the app extra")


@pytest.fixture(autouse=True)
def own_process_state(monkeypatch):
    """The command changes the environment and the import path."""
    monkeypatch.setattr(server, "SOLARA_SETTINGS", {})
    monkeypatch.setattr(os, "environ", os.environ.copy())
    monkeypatch.syspath_prepend(".")


def test_a_busy_port_is_named_with_a_way_out(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        ended = cli("app", "--no-open", "--port", port)
    assert ended.code == 2
    assert f"Port {port} is in use. Choose another with --port" in ended.err


def test_a_missing_extra_names_its_install_command(cli, monkeypatch):
    installed = metadata.version
    monkeypatch.setattr(metadata, "version", lambda name: installed(name.replace("solara", "not-installed")))
    ended = cli("app", "--no-open", "--port", 0)
    assert ended.code == 2
    assert "solara is missing" in ended.err
    assert "[app]" in ended.err


def test_a_server_that_does_not_import_names_the_install_command(monkeypatch):
    monkeypatch.setattr(server, "Page", None)
    monkeypatch.setitem(sys.modules, "solara.server.starlette", None)
    with pytest.raises(en.InputError, match=r"solara 1\..*\[app\]"):
        server.serve(None, None, print)


def test_the_pages_scripts_are_found_wherever_their_packages_were_installed(monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    server.prepare_solara()
    assert any(Path(os.environ["SOLARA_ASSETS_PROXY_CACHE_DIR"]).glob("@widgetti/solara-vuetify-app*"))
    assert Path(os.environ["JUPYTER_PATH"].split(os.pathsep)[0], "nbextensions", "jupyter-vue").is_dir()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--port", 70000], "--port must be"),
        (["lombardy"], "Did you mean lombardia?"),
        (["--set", "behaviour.fear=-1"], "behaviour.fear"),
        (["--set", "agents=20000000"], "agents"),
        (["--model", "MyModel"], "file.py:Class"),
        (["--model", "absent.py:MyModel"], "absent.py is not a file"),
        (["--model", "absent:MyModel"], "No module named 'absent'"),
        (["--model", "broken_model.py:MyModel"], "broken_model.py, line 1"),
        (["--model", "sound_model.py:MyModle"], "Did you mean MyModel?"),
        (["--model", "sound_model:MyModle"], "Did you mean MyModel?"),
    ],
)
def test_bad_input_is_refused_before_anything_is_served(cli, tmp_path, arguments, words):
    (tmp_path / "broken_model.py").write_text("1 / 0", encoding="utf-8")
    (tmp_path / "sound_model.py").write_text(
        "import epinomics as en\nclass MyModel(en.EpinomicModel): pass", encoding="utf-8"
    )
    ended = cli("app", "--no-open", "--port", 0, *arguments)
    assert ended.code == 2
    assert words in ended.err
