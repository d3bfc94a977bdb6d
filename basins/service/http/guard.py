"""What every request passes first: its path prefix, who may ask, and how large a body may be."""

import hmac
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from basins.service.settings import Refusal, is_loopback

_HEADERS = {
    "content-security-policy": "default-src 'self'; img-src 'self' blob: data:; "
    "object-src 'none'; base-uri 'none'; frame-ancestors 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "no-referrer",
    "cache-control": "no-cache",
}
_PORTS = {"http": 80, "https": 443}


class Guard:
    def __init__(self, app: ASGIApp, token: str | None, max_body: int) -> None:
        self.app, self.token, self.max_body = app, token, max_body

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            self._check_size(received)
            return message

        async def hardened(message: Message) -> None:
            if message["type"] == "http.response.start":
                for name, value in _HEADERS.items():
                    MutableHeaders(scope=message).setdefault(name, value)
            await send(message)

        try:
            self._admit(Headers(scope=scope), route_of(scope).startswith("/api"))
        except Refusal as refusal:
            challenge = {"www-authenticate": "Bearer"} if refusal.status == 401 else None
            response = JSONResponse({"detail": str(refusal)}, refusal.status, challenge)
            return await response(scope, receive, hardened)
        return await self.app(scope, counted, hardened)

    def _admit(self, headers: Headers, touches_data: bool) -> None:
        host, origin = headers.get("host", ""), headers.get("origin")
        hosts = [host]
        if self.token:
            # With a token no other site can act for a user, so a proxy's word may be taken.
            hosts.append(headers.get("x-forwarded-host", "").split(",")[0])
        try:
            name = urlsplit(f"//{host}").hostname or ""
            is_foreign = origin is not None and not any(_is_at(origin, own) for own in hosts)
        except ValueError:
            raise Refusal(400, "The Host or Origin header is malformed.") from None
        # Without this, another site could point a name of its own at this machine.
        if not self.token and not is_loopback(name):
            raise Refusal(
                403,
                "Without a token this server answers to loopback names only. To reach it by "
                "another name or through a proxy, start it with --token or BASINS_TOKEN.",
            )
        if touches_data:
            if headers.get("sec-fetch-site", "none") not in ("none", "same-origin"):
                raise Refusal(403, "Requests from other sites are refused.")
            if is_foreign:
                raise Refusal(
                    403,
                    f"Requests from other sites are refused: this one is from {origin} to {host}. "
                    "A proxy must pass on the Host header, and the server then needs --token.",
                )
            self._check_token(headers.get("authorization", ""))
        length = headers.get("content-length", "")
        self._check_size(int(length) if length.isdecimal() else 0)

    def _check_token(self, authorization: str) -> None:
        scheme, _, given = authorization.partition(" ")
        if self.token and scheme.lower() != "bearer":
            raise Refusal(
                401,
                "This server needs its token, as 'Authorization: Bearer TOKEN'. "
                "If it was sent, have the proxy pass on that header.",
            )
        if self.token and not hmac.compare_digest(given.encode(), self.token.encode()):
            raise Refusal(401, "That is not the token that this server was started with.")

    def _check_size(self, size: int) -> None:
        if size > self.max_body:
            raise Refusal(413, f"The body is larger than {self.max_body:,} bytes (--max-body).")


def _is_at(origin: str, host: str) -> bool:
    """Tell whether an origin is at this host, which many proxies pass on without its port."""
    sender, own = urlsplit(origin), urlsplit(f"//{host.strip()}")
    return (
        bool(own.hostname)
        and sender.hostname == own.hostname
        and own.port in (None, sender.port or _PORTS.get(sender.scheme))
    )


def route_of(scope: Scope) -> str:
    """Return a request's path without the prefix."""
    return str(scope["path"].removeprefix(scope.get("root_path", "")))


class UnderPrefix:
    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self.app, self.prefix = app, prefix

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            if not scope["path"].startswith("/"):
                # It would run into the prefix, and be routed otherwise than it is guarded.
                refusal = JSONResponse({"detail": "A path begins with a slash."}, 400)
                return await refusal(scope, receive, send)
            if scope["path"] == self.prefix:
                # The page's own addresses are relative.
                return await RedirectResponse(f"{self.prefix}/")(scope, receive, send)
            is_kept = scope["path"].startswith(f"{self.prefix}/")
            path = scope["path"] if is_kept else self.prefix + scope["path"]
            scope = {**scope, "path": path, "root_path": self.prefix}
        return await self.app(scope, receive, send)
