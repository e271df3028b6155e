"""Questions that replay some of a book. They take turns in a thread, so no other page waits."""

import queue
import threading
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, TypeVar

from corpact.dashboard.query import Query, QueryError
from corpact.dashboard.replica import Replica
from corpact.sources.base import BookSource

T = TypeVar("T")
ANSWERS_KEPT = 12
PATIENCE_SECONDS = 20
GLANCE_SECONDS = 0.3


class UnansweredError(Exception):
    """A view must wait for an answer, with the book's lock released, and then start again."""

    def __init__(self, answer: Future[Any], seconds: float) -> None:
        self.answer, self.seconds = answer, seconds


@dataclass
class _Asked:
    epoch: object
    answer: Future[Any]
    earlier: Any = None  # the last answer, from before the book changed


class Questions:
    """The caller holds the book's lock. `answered` is called whenever one is done."""

    def __init__(self, answered: Callable[[], None]) -> None:
        self._answered, self._asked = answered, dict[Hashable, _Asked]()
        self._queue = queue.SimpleQueue[tuple[Future[Any], Callable[[], Any]] | None]()
        self.thread = threading.Thread(target=self._work, daemon=True)

    def stop(self) -> None:
        self._queue.put(None)

    def answer(
        self,
        replica: Replica,
        query: Query,
        report: Callable[..., T],
        *arguments: Hashable,
        of_the_past: bool = False,
    ) -> T:
        """`report(source, *arguments)`. One `of_the_past` holds until a level goes out."""
        key = report, *arguments
        if key not in query.awaited:
            epoch = replica.past_epoch if of_the_past else replica.epoch
            query.awaited[key] = self._ask(replica, key, epoch).answer
            raise UnansweredError(query.awaited[key], PATIENCE_SECONDS)
        if not query.awaited[key].done() or query.awaited[key].cancelled():
            raise QueryError(503, "This is being worked out from a checkpoint. It will appear.")
        answer: T = query.awaited[key].result()
        return answer

    def latest(self, replica: Replica, query: Query, report: Callable[[BookSource], T]) -> T | None:
        """The newest answer so far, for a page that can do without it for a while."""
        if replica.source is None:
            return None
        asked = self._asked.get(key := (report,))
        if asked is None or asked.answer.done():  # or a busy book would queue one for each event
            asked = self._ask(replica, key, replica.epoch)
        if key not in query.awaited:
            query.awaited[key] = asked.answer
            raise UnansweredError(asked.answer, GLANCE_SECONDS)
        answer: T | None = _result(asked)
        return answer

    def _ask(self, replica: Replica, key: tuple[Any, ...], epoch: object) -> _Asked:
        if (source := replica.source) is None:
            raise QueryError(503, "The files are still being read. This will appear.")
        asked = self._asked.pop(key, None)
        if asked is None or asked.epoch is not epoch:
            if asked:
                asked.answer.cancel()
            asked = _Asked(epoch, Future(), asked and _result(asked))
            self._queue.put((asked.answer, lambda: key[0](source(), *key[1:])))
        self._asked[key] = asked
        if len(self._asked) > ANSWERS_KEPT:
            self._asked.pop(next(iter(self._asked))).answer.cancel()
        return asked

    def forget_failures(self) -> None:
        """A question that failed as Kafka did is then asked again."""
        for asked in list(self._asked.values()):
            if _has_failed(asked.answer):
                asked.epoch = None

    def _work(self) -> None:
        while turn := self._queue.get():
            answer, work = turn
            if answer.set_running_or_notify_cancel():
                try:
                    answer.set_result(work())
                except Exception as error:
                    answer.set_exception(error)
                self._answered()


def _has_failed(answer: Future[Any]) -> bool:
    return answer.done() and (answer.cancelled() or answer.exception() is not None)


def _result(asked: _Asked) -> Any:
    answer = asked.answer
    return answer.result() if answer.done() and not _has_failed(answer) else asked.earlier
