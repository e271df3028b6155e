"""Serving the routes on a port, while each book is followed."""

import asyncio
import os
import sys
from collections.abc import AsyncIterator, Callable, Collection, Sequence
from contextlib import asynccontextmanager

from aiohttp import web

from corpact.dashboard.routes import application
from corpact.dashboard.watched import Watched
from corpact.records.faults import StoppedError
from corpact.runtime.signals import on_stop_signals

EVERYWHERE = ("0.0.0.0", "::", "")


@asynccontextmanager
async def listening(
    books: Sequence[Watched], *, host: str, port: int, hosts: Collection[str] = ()
) -> AsyncIterator[str]:
    """The dashboard's address, for as long as it is served."""
    name = "localhost" if host in EVERYWHERE else host
    runner = web.AppRunner(application(books, [name, *hosts]), access_log=None, shutdown_timeout=1)
    await runner.setup()
    try:
        try:
            await web.TCPSite(runner, host, port).start()
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno and error.errno > 0 else error.strerror
            problem = f"Cannot listen on {host}:{port}: {cause}."
            raise StoppedError(f"{problem} Give another --port or --host.") from None
        for book in books:
            book.start()
        yield f"http://{f'[{name}]' if ':' in name else name}:{runner.addresses[0][1]}/"
    finally:
        for book in books:
            book.stopping.set()
        await runner.cleanup()
        for book in books:
            await asyncio.to_thread(book.join)


def serve(
    books: Sequence[Watched],
    *,
    host: str,
    port: int,
    hosts: Collection[str] = (),
    tell: Callable[[str], object],
    until_enter: bool = False,
) -> None:
    """Serve until SIGINT or SIGTERM. `tell` is given the address, once the port is open."""

    async def run() -> None:
        loop, stop = asyncio.get_running_loop(), asyncio.Event()

        def take_enter() -> None:
            loop.remove_reader(sys.stdin)
            sys.stdin.readline()
            stop.set()

        on_stop_signals(stop.set)
        if until_enter:
            loop.add_reader(sys.stdin, take_enter)
        async with listening(books, host=host, port=port, hosts=hosts) as address:
            tell(address)
            await stop.wait()

    asyncio.run(run())
