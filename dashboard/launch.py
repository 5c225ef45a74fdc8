"""The `edgeplace-dashboard` command."""

import argparse
import os
import socket
import threading
import webbrowser
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from pathlib import Path

import core
from dashboard.inputs import STATIONS_VARIABLE, Inputs, read

APP = Path(__file__).with_name("app.py")
FIRST_PORT = 8501
PORTS_TRIED = 100

CONFIG = {
    "server.headless": True,  # The browser is opened here, once the server listens.
    "server.showEmailPrompt": False,
    "server.fileWatcherType": "none",
    "server.maxUploadSize": 500,
    "browser.gatherUsageStats": False,
    "logger.hideWelcomeMessage": True,  # To print it, Streamlit may ask an outside host for this machine's address.
    "global.disableWidgetStateDuplicationWarning": True,
    "logger.level": "warning",
    "client.toolbarMode": "viewer",
    "client.showErrorLinks": False,
    "runner.magicEnabled": False,
    "runner.postScriptGC": False,  # A full collection after each progress update would hold up the solver.
    "theme.baseFontSize": 14,
    "theme.headingFontSizes": ["2rem", "1.6rem", "1.25rem"],
    "theme.metricValueFontSize": "1.6rem",
    "theme.metricValueFontWeight": 600,
    "theme.paddingTop": "0.25rem",
    "theme.paddingBottom": "2rem",
    "theme.sidebar.paddingTop": "0rem",
    "theme.light.primaryColor": "#0067a3",
    "theme.dark.primaryColor": "#2b86c0",
}


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="edgeplace-dashboard", description="Plan edge servers on a map, in your browser.", allow_abbrev=False
    )
    parser.add_argument(
        "stations",
        nargs="?",
        type=Path,
        metavar="STATIONS",
        help="a station file or a saved plan to open (default: a generated sample)",
    )
    parser.add_argument("--port", type=_port, metavar="N", help=f"default: the first free port from {FIRST_PORT}")
    parser.add_argument(
        "--host", default="127.0.0.1", metavar="H", help="the address to listen on (default: this machine only)"
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    return parser


def main(argv: Sequence[str] | None = None) -> None:
    parser = build_parser()
    options = parser.parse_args(argv)
    try:
        if options.stations is not None:
            os.environ[STATIONS_VARIABLE] = str(_readable(options.stations))
        port = free_port(options.host, options.port)
    except core.InputError as error:
        parser.exit(2, f"{parser.prog}: {error}\n")
    try:
        _serve(options.host, port, open_browser=not options.no_browser)
    except KeyboardInterrupt:
        parser.exit(130)


def free_port(host: str, wanted: int | None) -> int:
    """The wanted port if it is free, or with none wanted, the first free one."""
    if not host.strip():
        raise core.InputError("--host is empty. Give an address of this machine, such as 127.0.0.1.")
    try:
        _bind(host, 0)
    except (OSError, TypeError, UnicodeError) as error:
        raise core.InputError(
            f'Cannot listen on "{host}": {error}. Give --host an address of this machine, such as 127.0.0.1.'
        ) from error
    for port in [wanted] if wanted else range(FIRST_PORT, FIRST_PORT + PORTS_TRIED):
        try:
            _bind(host, port)
        except OSError as error:
            reason = error.strerror
        else:
            return port
    raise core.InputError(f"Cannot listen on port {port}: {reason}. Choose another with --port.")


def _bind(host: str, port: int) -> None:
    with socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET) as probe:
        if os.name == "posix":  # As the server does, so that the port of one that has just ended counts as free.
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        probe.bind((host, port))


def _port(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 65535:
        raise argparse.ArgumentTypeError(f'a port is a whole number from 1 to 65535, not "{text}"')
    return int(text)


def _readable(path: Path) -> Path:
    try:
        path.open("rb").close()
    except OSError as error:
        raise core.InputError(f"Cannot open {path}: {error.strerror}. Leave it out to start on a sample.") from error
    return path.absolute()


def _serve(host: str, port: int, open_browser: bool) -> None:
    import streamlit as st  # Slow to import, and --help needs none of it.

    name = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)
    url = f"http://{name}:{port}"

    @asynccontextmanager
    async def announce(_: st.App) -> AsyncIterator[None]:
        print(f"edgeplace is at {url} (Ctrl-C stops it)", flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        yield

    # This imports the numerical libraries on one thread, before several visitors' solves can race to do so.
    core.solve(core.Problem(read(Inputs.small_sample()).stations, 2), "kmeans")
    st.App(APP, lifespan=announce).run(config=CONFIG | {"server.address": host, "server.port": port})
