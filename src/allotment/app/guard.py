"""Who may ask. Other users of the machine can reach the port, and other web pages can make the browser ask.

The token opens everything. The cookie opens only the page and its scripts, which hold nobody's data: a browser
sends a cookie to every port of a host, so another user's server on this machine could come by it.
"""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_EMPTY = "'sha256-47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU='"  # Plotly puts its rules in an empty style sheet
_HEADERS = {
    "Content-Security-Policy": f"default-src 'none'; script-src 'self'; style-src 'self' {_EMPTY}; "
    "img-src data: blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Guard:
    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app, self._host = app, "127.0.0.1" + f":{port}" * (port != 80)
        self._token, self._cookie = secrets.token_urlsafe(32), (f"allotment-{port}", secrets.token_urlsafe(32))
        self.address = f"http://{self._host}/?token={self._token}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        bearer = request.headers.get("authorization", "").removeprefix("Bearer ")
        is_in_address = _is_same(request.query_params.get("token", ""), self._token)
        has_cookie = _is_same(request.cookies.get(self._cookie[0], ""), self._cookie[1])

        async def send_guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                (headers := MutableHeaders(scope=message)).update(_HEADERS)
                if is_in_address and not refusal:
                    headers.append("Set-Cookie", "{}={}; Path=/; HttpOnly; SameSite=Lax".format(*self._cookie))
            await send(message)

        refusal, origin = None, f"http://{self._host}"
        if request.headers.getlist("host") != [self._host] or request.headers.get("origin", origin) != origin:
            refusal = f"Allotment answers only its own page, at {origin}."
        elif not (
            is_in_address or _is_same(bearer, self._token) or (has_cookie and not scope["path"].startswith("/api/"))
        ):
            refusal = "Open the whole address that allotment app printed, with its token."
        await (PlainTextResponse(refusal, 403) if refusal else self._app)(scope, receive, send_guarded)


def _is_same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())
