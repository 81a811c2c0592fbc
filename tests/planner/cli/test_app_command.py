import socket
import tomllib
from unittest.mock import MagicMock

from streamlit import net_util
from streamlit.web.server.server_util import is_url_from_allowed_origins
from streamlit.web.server.starlette.starlette_websocket import is_host_allowed

from planner.cli import main
from planner.workspace import WORKSPACE_VARIABLE
from planner.workspace.installation import APP_FOLDER


def test_a_port_in_use_is_explained(tmp_path, capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        assert main(["app", "--port", str(port), "--workspace", str(tmp_path)]) == 1
    assert f"Port {port} is in use" in capsys.readouterr().err


def test_an_impossible_port_or_workspace_is_explained(tmp_path, capsys):
    assert main(["app", "--port", "70000", "--workspace", str(tmp_path)]) == 1
    assert "no port 70000" in capsys.readouterr().err
    (tmp_path / "file").touch()
    assert main(["app", "--workspace", str(tmp_path / "file")]) == 1
    assert "Cannot write in the workspace" in capsys.readouterr().err


def test_turning_away_another_site_looks_up_no_address(tmp_path, monkeypatch):
    web, sockets = MagicMock(side_effect=OSError), MagicMock()
    monkeypatch.setattr("requests.get", web)
    monkeypatch.setattr("socket.socket", sockets)
    monkeypatch.setattr("streamlit.web.cli.main", MagicMock())
    monkeypatch.setenv(WORKSPACE_VARIABLE, str(tmp_path))
    for name in ("get_external_ip", "get_internal_ip"):  # So that they are put back afterwards.
        monkeypatch.setattr(net_util, name, getattr(net_util, name))
    monkeypatch.setattr(net_util, "_internal_ip", None)

    def looks_up():
        web.reset_mock()
        sockets.reset_mock()
        assert not is_url_from_allowed_origins("http://another.example")
        return web.called, sockets.called

    original = net_util.get_external_ip
    original.cache_clear()
    assert looks_up() == (True, True)
    original.cache_clear()
    monkeypatch.setattr(net_util, "_internal_ip", None)
    assert main(["app"]) == 0
    assert looks_up() == (False, False)


def test_the_app_takes_sessions_only_under_its_own_host_names(monkeypatch):
    settings = tomllib.loads((APP_FOLDER / ".streamlit" / "config.toml").read_text(encoding="utf-8"))
    monkeypatch.setattr("streamlit.config.get_option", lambda key: settings["server"][key.split(".")[1]])
    hosts = ("localhost:8501", "127.0.0.1:8501", "another.example:8501")
    assert [is_host_allowed(host) for host in hosts] == [True, True, False]
