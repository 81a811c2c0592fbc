import socket

from planner.cli import main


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
