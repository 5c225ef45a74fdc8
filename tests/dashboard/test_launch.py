import socket

import pytest
import streamlit as st

from dashboard import launch


@pytest.fixture
def config(monkeypatch):
    """What the server would have been started with."""
    given = {}
    monkeypatch.setenv(launch.STATIONS_VARIABLE, "")  # So that what the command sets is undone.
    monkeypatch.setattr(st.App, "run", lambda _, config: given.update(config))
    return given


@pytest.fixture
def taken_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        yield server.getsockname()[1]


def test_it_listens_on_loopback_at_the_first_free_port_and_sends_no_statistics(config, taken_port, monkeypatch):
    monkeypatch.setattr(launch, "FIRST_PORT", taken_port)
    launch.main(["--no-browser"])
    assert config["server.address"] == "127.0.0.1"
    assert config["server.port"] > taken_port
    assert config["browser.gatherUsageStats"] is False


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.csv"], "Cannot open missing.csv"),
        (["--port", "70000"], "1 to 65535"),
        (["--host", " "], "is empty"),
        (["--basemap", "dark"], "address of a style"),
        (["--allowed-host", "https://a.example"], "one name"),
    ],
)
def test_bad_arguments_exit_with_status_2(config, arguments, cause, capsys):
    with pytest.raises(SystemExit) as stopped:
        launch.main(arguments)
    assert stopped.value.code == 2
    assert cause in capsys.readouterr().err
    assert not config


def test_a_damaged_project_is_refused_before_the_server_starts(config, tmp_path, capsys):
    (tmp_path / "cut.edgeplace").write_bytes(b"PK\x03\x04")
    with pytest.raises(SystemExit):
        launch.main([str(tmp_path / "cut.edgeplace")])
    assert "cut.edgeplace is damaged" in capsys.readouterr().err
    assert not config


def test_a_port_in_use_is_refused_with_the_way_out(config, taken_port, capsys):
    with pytest.raises(SystemExit):
        launch.main(["--port", str(taken_port)])
    assert "Choose another with --port" in capsys.readouterr().err
