"""The `edgeplace-dashboard` command."""

import argparse
import gc
import os
import socket
import threading
import tomllib
import webbrowser
from collections.abc import AsyncIterator, Iterator, Mapping, Sequence
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import pyarrow
from starlette.middleware import Middleware

import core
from dashboard.hosts import HostGuard, Hosts, host_name
from dashboard.maps import basemap
from dashboard.startup import BASEMAP_VARIABLE, STATIONS_VARIABLE, first_workspace
from dashboard.workspace.inputs import SMALL, read, sample

APP = Path(__file__).with_name("app.py")
FIRST_PORT = 8501
PORTS_TRIED = 100

CONFIG_FILE = APP.with_name(".streamlit") / "config.toml"
LAUNCH_CONFIG = {
    "server.headless": True,  # The browser is opened here, once the server listens.
    "server.allowedHosts": ["*"],  # HostGuard decides, and can say why.
    "logger.hideWelcomeMessage": True,  # To print it, Streamlit may ask an outside host for this machine's address.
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
        help="a station file, a saved plan or a project to open (default: a generated sample)",
    )
    parser.add_argument("--port", type=_port, metavar="N", help=f"default: the first free port from {FIRST_PORT}")
    parser.add_argument(
        "--host", default="127.0.0.1", metavar="H", help="the address to listen on (default: this machine only)"
    )
    parser.add_argument(
        "--allowed-host",
        action="append",
        default=[],
        type=_allowed_host,
        metavar="NAME",
        help="another name that the dashboard is reached by, such as a proxy's; repeatable",
    )
    parser.add_argument(
        "--basemap",
        type=_basemap,
        metavar="URL|none",
        help="the address of a map style, or none for no tiles (default: OpenFreeMap's)",
    )
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    return parser


def main(argv: Sequence[str] | None = None) -> None:
    parser = build_parser()
    options = parser.parse_args(argv)
    try:
        if options.stations is not None:
            _start_from(options.stations)
        if options.basemap is not None:
            os.environ[BASEMAP_VARIABLE] = options.basemap
        port = free_port(options.host, options.port)
    except core.InputError as error:
        parser.exit(2, f"{parser.prog}: {error}\n")
    try:
        _serve(options.host, port, options.allowed_host, open_browser=not options.no_browser)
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


def _allowed_host(text: str) -> str:
    name = host_name(f"[{text}]" if text.count(":") > 1 and "[" not in text else text)
    if not name or "*" in name:
        raise argparse.ArgumentTypeError(f'give one name, such as plans.example.org, not "{text}"')
    return name


def _basemap(text: str) -> str:
    if text.lower() == basemap.NONE:
        return basemap.NONE
    address = urlsplit(text)
    if address.scheme not in ("http", "https") or not address.hostname or "{z}" in text:
        raise argparse.ArgumentTypeError(f'give the http or https address of a style document, or none, not "{text}"')
    return text


def _start_from(path: Path) -> None:
    """A station file that cannot be read still opens, since the page can ask for its columns. A project cannot."""
    os.environ[STATIONS_VARIABLE] = str(path.absolute())
    try:
        refused = first_workspace().files.refused
    except OSError as error:
        raise core.InputError(f"Cannot open {path}: {error.strerror}. Leave it out to start on a sample.") from error
    for file, refusal in refused.items():
        if file.damage and core.is_project_file(file):
            raise core.InputError(refusal.reason)


def _serve(host: str, port: int, proxies: Sequence[str], open_browser: bool) -> None:
    import streamlit as st  # Slow to import, and --help needs none of it.

    name = {"0.0.0.0": "127.0.0.1", "::": "[::1]"}.get(host, f"[{host}]" if ":" in host else host)

    @asynccontextmanager
    async def announce(_: st.App) -> AsyncIterator[None]:
        # The user's own settings for Streamlit apply too, and have only now been read.
        scheme = "https" if st.get_option("server.sslCertFile") else "http"
        url = f"{scheme}://{name}:{port}/{st.get_option('server.baseUrlPath').strip('/')}".rstrip("/")
        print(f"edgeplace is at {url} (Ctrl-C stops it)", flush=True)
        if open_browser:
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        yield

    pyarrow.set_memory_pool(pyarrow.system_memory_pool())  # Arrow's own keeps what each upload's thread has freed.
    # This imports the numerical libraries on one thread, before several visitors' solves can race to do so.
    core.solve(core.Problem(read(sample(SMALL)[0]).stations, 2), "kmeans")
    core.Backdrop.around((0.0, 0.0), 1.0, (1, 1))  # Reads the coasts and the towns, so that no first page waits.
    config = dict(_flattened(tomllib.loads(CONFIG_FILE.read_text(encoding="utf-8")))) | LAUNCH_CONFIG
    app = st.App(APP, lifespan=announce, middleware=[Middleware(HostGuard, Hosts.of(host, proxies))])
    gc.freeze()  # The libraries are here to stay. Searching them for garbage would hold up a page now and then.
    gc.set_threshold(20_000, 2, 2)  # A map is many thousands of lists, of which none is garbage until it is sent.
    app.run(config=config | {"server.address": host, "server.port": port})


def _flattened(options: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in options.items():
        yield from _flattened(value, f"{prefix}{name}.") if isinstance(value, dict) else [(prefix + name, value)]
