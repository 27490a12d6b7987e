"""The addresses that the page asks for. None of them is public: the page and the server come together."""

import json
import re
from functools import cache
from importlib.resources import files

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from allotment.app.uploads import TooLargeError, Uploads
from allotment.app.worker import Worker
from allotment.errors import InputError

_REQUEST_BYTES = 1 << 20
_KINDS = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_OF_THE_REPORT = "page.css", "common.js", "explorer.js"


def routes(uploads: Uploads, worker: Worker) -> Starlette:
    async def upload(request: Request) -> Response:
        name = request.query_params.get("name", "")
        if request.method == "DELETE":
            uploads.remove(name)
        else:
            await uploads.receive(name, int(request.headers.get("content-length", 0)), request.stream())
        return JSONResponse({})

    async def call(request: Request) -> Response:
        reply = await run_in_threadpool(worker.call, request.path_params["name"], await _arguments(request))
        return Response(reply.body, reply.status, media_type=reply.kind)

    def cancel(request: Request) -> Response:
        worker.cancel()
        return JSONResponse({})

    async def progress(request: Request) -> Response:
        return JSONResponse(worker.progress._asdict())

    def refuse(request: Request, error: Exception) -> Response:
        status = 413 if isinstance(error, TooLargeError) else 400
        return Response(
            json.dumps({"trouble": {"text": uploads.unnamed(str(error))}}), status, None, "application/json"
        )

    return Starlette(
        routes=[
            Route("/", _asset),
            Route("/static/{name}", _asset),
            Route("/api/file", upload, methods=["PUT", "DELETE"]),
            Route("/api/progress", progress),
            Route("/api/cancel", cancel, methods=["POST"]),
            Route("/api/{name}", call, methods=["POST"]),
        ],
        exception_handlers={InputError: refuse, ClientDisconnect: refuse},
    )


async def _arguments(request: Request) -> dict[str, object]:
    body = bytearray()
    async for chunk in request.stream():
        if len(body := body + chunk) > _REQUEST_BYTES:
            raise HTTPException(413)
    try:
        return dict(json.loads(body))
    except (ValueError, TypeError, RecursionError):
        raise HTTPException(400) from None


def _asset(request: Request) -> Response:
    if (name := request.path_params.get("name", "index.html")) not in _assets():
        raise HTTPException(404)
    return Response(_assets()[name], media_type=_KINDS[name.rpartition(".")[2]])


@cache
def _assets() -> dict[str, bytes]:
    package = files("allotment")
    own = [*(package / "app" / "static").iterdir(), *(package / "report" / "page" / name for name in _OF_THE_REPORT)]
    return {file.name: file.read_bytes() for file in own} | {"plotly.js": _plotly().encode()}


def _plotly() -> str:
    """It adds a style sheet for tiled maps unless one has that id. We have no use for it, and the policy bars it."""
    from plotly.offline import get_plotlyjs

    ids = re.findall(r'getElementById\("([0-9a-f]{64})"\)', script := get_plotlyjs())
    stand_in = 'document.head.append(Object.assign(document.createElement("meta"), {{ id: "{}" }}));\n'.format
    return "".join(map(stand_in, ids)) + script
