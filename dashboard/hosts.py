"""Which requests the server answers. A page on another site can reach it under that site's own name otherwise."""

import ipaddress
import socket
from collections.abc import Iterable
from dataclasses import dataclass
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Receive, Scope, Send

LOOPBACK = ("localhost", "127.0.0.1", "::1")
EVERY_ADDRESS = ("0.0.0.0", "::")


@dataclass(frozen=True)
class Hosts:
    names: frozenset[str]
    proxies: frozenset[str]
    any_address: bool  # A numeric address cannot be rebound to this machine, as a name can.

    @classmethod
    def of(cls, listening_on: str, proxies: Iterable[str] = ()) -> "Hosts":
        names, everywhere = {listening_on}, listening_on in EVERY_ADDRESS
        if everywhere:
            own = socket.gethostname()
            short = own.partition(".")[0]
            names |= {own, short, f"{short}.local", socket.getfqdn()}
        if everywhere or listening_on.lower() == "localhost" or listening_on in LOOPBACK:
            names |= set(LOOPBACK)
        return cls(frozenset(name.lower().rstrip(".") for name in names), frozenset(proxies), everywhere)

    def refusal(self, host: str, origin: str | None) -> str | None:
        """Why a request with these headers is not answered, if it is not."""
        name = host_name(host)
        if name not in self.names | self.proxies and not (self.any_address and _is_address(name)):
            return f'edgeplace was not started for the host "{host[:200]}". {_way_out(name)}'
        if origin is not None and (site := origin.partition("://")[2]).lower() != host.lower():
            other = host_name(site)
            if other not in self.proxies:  # A proxy may send its own Host, but passes the Origin on.
                return f'edgeplace does not answer pages from "{origin[:200]}". {_way_out(other)}'
        return None


class HostGuard:
    """ASGI middleware. What it lets through, Streamlit accepts without looking up this machine's outside address."""

    def __init__(self, app: ASGIApp, hosts: Hosts) -> None:
        self._app, self._hosts = app, hosts

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] in ("http", "websocket"):
            headers = Headers(scope=scope)
            if (reason := self._hosts.refusal(headers.get("host", ""), headers.get("origin"))) is not None:
                if scope["type"] == "websocket" and "websocket.http.response" not in scope.get("extensions", {}):
                    return await send({"type": "websocket.close", "code": 1008})
                refused = PlainTextResponse(f"{reason}\n", 403, {"X-Content-Type-Options": "nosniff"})
                return await refused(scope, receive, send)
            scope = {**scope, "headers": [header for header in scope["headers"] if header[0] != b"origin"]}
        return await self._app(scope, receive, send)


def host_name(host: str) -> str:
    """The name in a Host header, without its port; "" if it is not one."""
    try:
        parts = urlsplit(f"//{host}")
        _ = parts.port
    except ValueError:
        return ""
    return (parts.hostname or "").rstrip(".") if parts.netloc == host and parts.username is None else ""


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True


def _way_out(name: str) -> str:
    return f"If that is a proxy or another name of this machine, start it with --allowed-host {name[:200] or 'NAME'}."
