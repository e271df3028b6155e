"""Errors from Kafka: how each is put to a user, and the one loop that tries again."""

import asyncio
import logging
import math
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager

from aiokafka.errors import KafkaError

from corpact.kafka.client.address import Address
from corpact.records.faults import StoppedError

CLIENT_ERRORS = (KafkaError, TimeoutError, ConnectionError)
RETRY_SECONDS = 1  # long enough for the group to tell a fenced ledger that it has been replaced
# A broker may deny a right for a moment, as when a token has expired or its ACLs are reloading.
DENIED_SECONDS = 60


class DeniedError(StoppedError):
    """Kafka denies a right."""


class KafkaUnavailableError(StoppedError):
    """Kafka did not do as asked, and may on another try."""


class MissingTopicsError(KafkaUnavailableError):
    """The book lacks topics. They may yet be made, so a worker waits for them."""


class DeletedError(KafkaUnavailableError):
    """Records were deleted while they were being read."""


class _LastConnectionError(logging.Handler):
    """Keeps the reason that aiokafka logs for a failed connection, which its error leaves out."""

    text = ""

    def emit(self, record: logging.LogRecord) -> None:
        if "connect" in str(record.msg) and isinstance(record.args, tuple) and record.args:
            self.text = str(record.args[-1]) or type(record.args[-1]).__name__


_last_connection_error = _LastConnectionError(logging.ERROR)
logging.getLogger("aiokafka").addHandler(_last_connection_error)


def _is_denial(error: BaseException | None) -> bool:
    if error is None:
        return False
    return "AuthorizationFailed" in type(error).__name__ or _is_denial(error.__cause__)


def explain(address: Address, error: BaseException) -> StoppedError:
    """A client's error as one of ours, with a cure."""
    while isinstance(error.__cause__, KafkaError):
        error = error.__cause__
    reason = str(error) or type(error).__name__
    if _is_denial(error):
        return DeniedError(
            f"Kafka denies a right that this needs: {reason}. Grant the ACLs that "
            f"`corpact topics --book {address.book} --print` lists."
        )
    if "bootstrap" in reason:
        reason = _last_connection_error.text or reason
        return KafkaUnavailableError(
            f"Kafka cannot be reached at {address.servers}: {reason}. Check "
            "--broker and the TLS and SASL settings, or start one with `corpact broker`."
        )
    return KafkaUnavailableError(
        f"Kafka at {address.servers} did not do as asked: {reason}. Try again, and if it "
        f"lasts run `corpact doctor --book {address.book}`."
    )


@contextmanager
def explained(address: Address) -> Iterator[None]:
    """Raise a client's errors as `explain` words them."""
    try:
        yield
    except CLIENT_ERRORS as error:
        raise explain(address, error) from error


@contextmanager
def uncancelled() -> Iterator[None]:
    """Raise a request that the client cancelled as a KafkaError, so that the task lives on."""
    try:
        yield
    except asyncio.CancelledError:
        if (task := asyncio.current_task()) and task.cancelling():
            raise
        raise KafkaError("a request was cancelled") from None


async def keep_trying(
    address: Address,
    work: Callable[[], Awaitable[object]],
    goes_on: Callable[[], bool],
    on_retry: Callable[[Exception], None],
    *,
    retry_others_after: float | None = None,
    has_worked: Callable[[], bool] = lambda: False,
) -> None:
    """Run `work` again and again while `goes_on`, with a pause whenever Kafka is unavailable.

    `on_retry` is given the error before each pause, and may raise to give up. Any other error is
    raised, unless `retry_others_after` gives the seconds to pause for those too. Once it
    `has_worked`, a denial too is tried again, until it has lasted `DENIED_SECONDS`.
    """
    denied_at = last_denied_at = -math.inf
    while goes_on():
        try:
            with explained(address):
                await _first_error_of(work)
        except Exception as error:
            is_retriable = isinstance(error, KafkaUnavailableError)
            if isinstance(error, DeniedError) and has_worked():
                now = time.monotonic()
                denied_at = denied_at if now - last_denied_at < DENIED_SECONDS else now
                last_denied_at, is_retriable = now, now - denied_at < DENIED_SECONDS
            if (pause := RETRY_SECONDS if is_retriable else retry_others_after) is None:
                raise
            on_retry(error)
            resume_at = time.monotonic() + pause
            while goes_on() and time.monotonic() < resume_at:
                await asyncio.sleep(0.1)


async def _first_error_of(work: Callable[[], Awaitable[object]]) -> None:
    try:
        with uncancelled():
            await work()
    except ExceptionGroup as errors:
        raise errors.exceptions[0] from errors.exceptions[0].__cause__
