"""The routes. None of them changes a book."""

import asyncio
import io
import logging
import re
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import wait
from pathlib import Path

import orjson
from aiohttp import web
from aiohttp.typedefs import Handler

from corpact.dashboard.query import Download, Json, Query, QueryError
from corpact.dashboard.questions import UnansweredError
from corpact.dashboard.replica import Replica
from corpact.dashboard.views import (
    actions,
    attention,
    audit,
    calendar,
    constituents,
    index,
    indexes,
    overview,
    security,
)
from corpact.dashboard.watched import Watched
from corpact.records.faults import BadInputError, StoppedError, quoted
from corpact.tables.writing import write_csv

log = logging.getLogger(__name__)
STATIC = Path(__file__).parent / "static"
LOCAL_NAMES = ("localhost", "127.0.0.1", "::1")
# Each route's view, and the parameters that it takes.
VIEWS: dict[str, tuple[Callable[[Watched, Replica, Query], Json | Download], str]] = {
    "overview": (overview.overview, ""),
    "attention": (attention.attention, "page"),
    "upcoming": (calendar.upcoming, "effective announce_on changed page"),
    "indexes": (indexes.indexes, "date basis q open"),
    "index": (index.index, "id span to basis page"),
    "levels": (index.levels, "id span to basis page"),
    "levels.csv": (index.levels_csv, "id span to basis"),
    "divisor": (index.divisor, "id date basis page"),
    "constituents": (constituents.constituents, "id date at basis sort page"),
    "constituents.csv": (constituents.constituents_csv, "id date at basis sort"),
    "proforma": (constituents.proforma, "id by page"),
    "actions": (actions.actions, "q security category outcome effective announce_on page"),
    "action": (actions.action, "id page"),
    "securities": (security.securities, "q page"),
    "security": (security.security, "id at span to rulebook page"),
    "audit": (audit.trail, "span to page"),
}
PAGES = (*(name for name in VIEWS if "." not in name), "topics")
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'self'; "
    "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
}


def _json(answer: Json, code: int = 200) -> web.Response:
    body, headers = orjson.dumps(answer, default=float), {"Cache-Control": "no-store"}
    return web.Response(body=body, status=code, content_type="application/json", headers=headers)


def _view(book: Watched, route: str, query: Query) -> Json | Download:
    if route == "topics":
        query.allow(["topic"])
        return book.topics(query)
    if route not in VIEWS:
        raise QueryError(404, f"There is no route {quoted(route)}.")
    view, parameters = VIEWS[route]
    query.allow(parameters.split())
    while True:
        try:
            with book.reading() as replica:
                return view(book, replica, query)
        except UnansweredError as unanswered:
            wait([unanswered.answer], unanswered.seconds)


def _answer(book: Watched, route: str, query: Query) -> web.Response:
    # Taken first, so that a page which misses an event sees a new revision and asks again.
    status = book.status()
    try:
        answer = _view(book, route, query)
    except QueryError as error:
        return _json({"status": status, "error": str(error)}, error.code)
    except BadInputError as error:  # a report's, which names the command's option
        return _json({"status": status, "error": str(error).removeprefix("--")}, 400)
    except StoppedError as error:
        return _json({"status": status, "error": str(error)}, 503)
    except Exception as error:
        log.exception("The view %s of %s failed.", route, book.name)
        return _json(
            {"status": status, "error": f"This view failed: {error!r}. Please report it."}, 500
        )
    if not isinstance(answer, Download):
        return _json({"status": status, **answer})
    write_csv(text := io.StringIO(), answer.columns, answer.rows)
    name = re.sub(r"[^\w.-]", "_", answer.name, flags=re.ASCII)
    headers = {"Content-Disposition": f'attachment; filename="{name}.csv"'}
    return web.Response(text=text.getvalue(), content_type="text/csv", headers=headers)


def _host_name(text: str) -> str:
    """A host without its port, which a proxy or a tunnel may change."""
    if text.startswith("["):
        return text[1:].partition("]")[0].lower()
    return (text if text.count(":") > 1 else text.partition(":")[0]).lower()


def application(books: Sequence[Watched], hosts: Collection[str]) -> web.Application:
    by_name = {book.name: book for book in books}
    allowed = {*LOCAL_NAMES, *map(_host_name, hosts)}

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
            web.static("/static", STATIC),
        ]
    )
    return app
