"""The ledger goes before the conflators, with which it shares one event loop.

A commit takes dozens of turns of the loop, and each would otherwise wait for a fetch of ticks.
"""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress

LISTEN_SECONDS = 0.001
GIVE_WAY_SECONDS = 0.05  # at most, for each fetch, so that a stream of actions starves no tick


class LedgerPriority:
    """Pauses the conflators while the ledger has an action in hand."""

    def __init__(self) -> None:
        self._queue, self._is_free = asyncio.Lock(), asyncio.Event()
        self._is_free.set()

    @contextmanager
    def taken(self) -> Iterator[None]:
        self._is_free.clear()
        try:
            yield
        finally:
            self._is_free.set()

    async def give(self) -> None:
        """Wait while the ledger is busy. Conflators pass singly, so an action is seen between."""
        async with self._queue:
            await asyncio.sleep(LISTEN_SECONDS)
            with suppress(TimeoutError):
                async with asyncio.timeout(GIVE_WAY_SECONDS):
                    await self._is_free.wait()
