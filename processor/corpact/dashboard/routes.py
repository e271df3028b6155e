"""The routes. None of them changes a book."""

import asyncio
import logging
from collections.abc import Callable, Collection, Sequence
from importlib.metadata import distribution
from pathlib import Path

import orjson
from aiohttp import web
from aiohttp.typedefs import Handler

from corpact.dashboard.query import Query, QueryError
from corpact.dashboard.replica import Replica
from corpact.dashboard.store import Json
from corpact.dashboard.views import (
    actions,
    attention,
    constituents,
    index,
    next_open,
    overview,
    security,
)
from corpact.dashboard.watched import Watched
from corpact.records.faults import quoted

log = logging.getLogger(__name__)
STATIC = Path(__file__).parent / "static"
LOCAL_NAMES = ("localhost", "127.0.0.1", "::1")
VIEWS: dict[str, Callable[[Watched, Replica, Query], Json | str]] = {
    "overview": overview.overview,
    "attention": attention.attention,
    "indexes": next_open.indexes,
    "index": index.index,
    "divisor": index.divisor,
    "constituents": constituents.constituents,
    "constituents.csv": constituents.constituents_csv,
    "actions": actions.actions,
    "action": actions.action,
    "securities": security.securities,
    "security": security.security,
}
PAGES = (*(name for name in VIEWS if "." not in name), "topics")
HEADERS = {
    # plotly.js writes its own style elements.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def _json(answer: Json, code: int = 200) -> web.Response:
    body, headers = orjson.dumps(answer, default=float), {"Cache-Control": "no-store"}
    return web.Response(body=body, status=code, content_type="application/json", headers=headers)


def _answer(book: Watched, route: str, query: Query) -> web.Response:
    # Taken first, so that a page which misses an event sees a new revision and asks again.
    status = book.status()
    try:
        if route == "topics":
            return _json({"status": status, **book.topics(query)})
        if route not in VIEWS:
            raise QueryError(404, f"There is no route {quoted(route)}.")
        with book.reading() as replica:
            answer = VIEWS[route](book, replica, query)
    except QueryError as error:
        return _json({"status": status, "error": str(error)}, error.code)
    except Exception as error:
        log.exception("The view %s of %s failed.", route, book.name)
        return _json(
            {"status": status, "error": f"This view failed: {error!r}. Please report it."}, 500
        )
    if isinstance(answer, str):
        headers = {"Content-Disposition": f"attachment; filename={route}"}
        return web.Response(text=answer, content_type="text/csv", headers=headers)
    return _json({"status": status, **answer})


def _host_name(text: str) -> str:
    """A host without its port, which a proxy or a tunnel may change."""
    if text.startswith("["):
        return text[1:].partition("]")[0].lower()
    return (text if text.count(":") > 1 else text.partition(":")[0]).lower()


def application(books: Sequence[Watched], hosts: Collection[str]) -> web.Application:
    by_name = {book.name: book for book in books}
    allowed = {*LOCAL_NAMES, *map(_host_name, hosts)}
    # Found without importing plotly, of which nothing else is used.
    library = Path(str(distribution("plotly").locate_file("plotly/package_data/plotly.min.js")))

    @web.middleware
    async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
        """Refuse unknown host names, or another site could point its own here and read a book."""
        if (name := _host_name(request.headers.get("Host", ""))) not in allowed:
            refusal = f"The dashboard is not served as {quoted(name)}. Name it with --allow-host.\n"
            raise web.HTTPMisdirectedRequest(text=refusal)
        return await handler(request)

    async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
        response.headers.update(HEADERS)
        response.headers.setdefault("Cache-Control", "no-cache")

    async def start(request: web.Request) -> web.StreamResponse:
        raise web.HTTPFound(f"/books/{books[0].name}" if len(books) == 1 else "/books")

    async def page(request: web.Request) -> web.StreamResponse:
        return web.FileResponse(STATIC / "index.html")

    async def charts(request: web.Request) -> web.StreamResponse:
        return web.FileResponse(library)

    async def listing(request: web.Request) -> web.StreamResponse:
        return _json({"books": [book.status() for book in books]})

    async def data(request: web.Request) -> web.StreamResponse:
        name, route = request.match_info["book"], request.match_info["route"]
        if (book := by_name.get(name)) is None:
            return _json({"error": f"This dashboard has no book {quoted(name)}."}, 404)
        if route == "status":
            return _json(book.status())
        return await asyncio.to_thread(_answer, book, route, Query(request.query))

    app = web.Application(middlewares=[guard])
    app.on_response_prepare.append(add_headers)
    app.add_routes(
        [
            web.get("/", start),
            web.get("/books", page),
            web.get("/books/{book}", page),
            web.get(f"/books/{{book}}/{{view:({'|'.join(PAGES)})?}}", page),
            web.get("/api/books", listing),
            web.get("/api/books/{book}/{route}", data),
            web.get("/plotly.min.js", charts),
            web.static("/static", STATIC),
        ]
    )
    return app
