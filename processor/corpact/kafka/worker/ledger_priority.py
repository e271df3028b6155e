"""The ledger goes before all else on the worker's one event loop.

An action takes dozens of turns of the loop to arrive and be committed, and each could wait for a
fetch of ticks. So such a job is done in short steps, between which it gives way for a while.
"""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress

TURNS_BETWEEN_STEPS = 8  # about as many as take a broker's answer from its socket to its reader
GIVE_WAY_SECONDS = 0.05  # at most, for each job, so that a stream of actions starves no tick


class LedgerPriority:
    """Runs the jobs that block the loop one at a time, and pauses them for the ledger."""

    def __init__(self) -> None:
        self._queue, self._is_free = asyncio.Lock(), asyncio.Event()
        self._is_free.set()
        self._patience = 0.0  # how much longer the job in hand may give way

    @contextmanager
    def taken(self) -> Iterator[None]:
        self._is_free.clear()
        try:
            yield
        finally:
            self._is_free.set()

    @asynccontextmanager
    async def job(self) -> AsyncIterator[Callable[[], Awaitable[None]]]:
        """Wait for a job's turn, and give the function that it must await between its steps."""
        async with self._queue:
            self._patience = GIVE_WAY_SECONDS
            await self._give_way()
            yield self._give_way

    async def _give_way(self) -> None:
        if self._patience <= 0:
            return
        began = time.monotonic()
        for _ in range(TURNS_BETWEEN_STEPS):
            await asyncio.sleep(0)
        if not self._is_free.is_set():
            with suppress(TimeoutError):
                async with asyncio.timeout(self._patience):
                    await self._is_free.wait()
        self._patience -= time.monotonic() - began
