"""From a scheduler's address to a cluster that studies run on, or to the reason why not."""

import importlib.util
import logging
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

from core.errors import InputError

REACH_SECONDS = 3.0  # For a host that neither takes a connection nor refuses it.
ANSWER_SECONDS = 10.0  # For whatever listens there to answer as a scheduler.
_WAY_OUT = "Give the address that `dask scheduler` prints, or leave out --scheduler to use this machine."


class ClusterError(InputError):
    """The cluster failed a solve, which says nothing about the problem."""


def check_scheduler(address: str) -> None:
    """Raise InputError unless Dask is installed and something listens there. Dask itself would keep on trying."""
    host, port = _host_and_port(address)
    if importlib.util.find_spec("distributed") is None:
        raise InputError('--scheduler needs Dask, which is not installed. Add it with pip install "edgeplace[dask]".')
    try:
        socket.create_connection((host, port), REACH_SECONDS).close()
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"There is no Dask scheduler at {address} ({reason}). {_WAY_OUT}") from error


@contextmanager
def connected(address: str) -> Iterator[None]:
    """For a command: the studies that this thread starts meanwhile run on the scheduler's workers."""
    import joblib
    from distributed import Client

    level = logging.root.manager.disable
    logging.disable()  # Dask's loggers, which each have a level of their own, would bury our messages under tracebacks.
    try:
        try:
            _greet(address)
            client = Client(address, timeout=ANSWER_SECONDS, set_as_default=False)
        except Exception as error:  # Another kind of server can make it fail in any way.
            reason = "it said nothing" if isinstance(error, TimeoutError) else f"{type(error).__name__}: {error}"
            raise InputError(f"{address} did not answer as a Dask scheduler ({reason}). {_WAY_OUT}") from error
        try:
            with joblib.parallel_config(backend="dask", client=client):
                yield
        finally:
            client.close()
    finally:
        logging.disable(level)


def dask_backend() -> Any | None:
    """joblib's back end for this thread, if that is Dask."""
    if "distributed" not in sys.modules:
        return None
    from distributed import Client
    from joblib.parallel import get_active_backend

    backend = get_active_backend()[0]
    return backend if isinstance(getattr(backend, "client", None), Client) else None


def _greet(address: str) -> None:
    """A `Client` would wait for ever on a server that takes the connection and says nothing."""
    import asyncio

    from distributed import Security, rpc

    async def kind() -> str:
        async with rpc(address, connection_args=Security().get_connection_args("client")) as server:
            return str((await server.identity())["type"])

    if (found := asyncio.run(asyncio.wait_for(kind(), ANSWER_SECONDS))) in ("Worker", "Nanny"):
        raise ValueError(f"it is a {found.lower()}")


def _host_and_port(address: str) -> tuple[str, int]:
    fault = InputError(
        f'"{address}" is not the address of a scheduler. Write it as tcp://HOST:PORT, or tls://HOST:PORT.'
    )
    try:
        parts = urlsplit(address if "://" in address else f"tcp://{address}")
        host, port = parts.hostname, parts.port
    except ValueError as error:
        raise fault from error
    more = not address.endswith(parts.netloc) or "@" in address or any(map(str.isspace, address))
    if parts.scheme not in ("tcp", "tls") or not host or not port or more:
        raise fault
    return host, port
