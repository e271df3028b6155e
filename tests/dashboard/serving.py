"""A dashboard on loopback, in a thread of the test's own process."""

import asyncio
import json
import os
import subprocess
import sys
import threading
import urllib.error
import urllib.request
from concurrent.futures import Future
from pathlib import Path
from urllib.parse import urlencode

from corpact.dashboard.server import listening
from tests.kafka.rig import until

PATIENCE = 180
SENTENCE = "The exchange's notice came late, so we act on it now; see ticket 41."


class Served:
    def __init__(self, *books, today=None, **options):
        self.books, self._options, self._stop = books, options, threading.Event()
        for book in books if today else ():
            book.today = lambda: today
        address = Future()
        self._thread = threading.Thread(target=asyncio.run, args=[self._run(address)], daemon=True)
        self._thread.start()
        self.url = address.result(30).rstrip("/")

    async def _run(self, address):
        async with listening(self.books, host="127.0.0.1", port=0, **self._options) as url:
            address.set_result(url)
            while not self._stop.is_set():
                await asyncio.sleep(0.02)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._stop.set()
        self._thread.join(30)

    def fetch(self, path, method="GET", **headers):
        request = urllib.request.Request(self.url + path, method=method, headers=headers)
        try:
            answer = urllib.request.urlopen(request, timeout=30)
        except urllib.error.HTTPError as error:
            answer = error
        with answer:
            return answer.status, answer.headers, answer.read().decode()

    def get(self, route, code=200, **query):
        status, _, body = self.fetch(f"/api/books/{self.books[0].name}/{route}?{urlencode(query)}")
        assert status == code, body
        return json.loads(body)

    def page(self, view="", **query):
        return f"{self.url}/books/{self.books[0].name}/{view}?{urlencode(query)}"

    def when(self, **wanted):
        """Its status, once that has these values."""
        return until(
            lambda: (now := self.get("status")).items() >= wanted.items() and now, PATIENCE, 0.1
        )

    def coming(self):
        """The first screen, once the coming events have been worked out."""
        self.get("upcoming")
        return self.get("overview")

    def needs(self):
        return self.get("attention")["attention"]["rows"]

    def until(self, route, holds, **query):
        """Its answer, once that passes the test."""
        return until(lambda: holds(found := self.get(route, **query)) and found, PATIENCE, 0.1)


def paste(command, **values):
    """Run an offered command in a shell with no USER, with its blanks filled in by hand."""
    for blank, text in ({"NAME": "Ann O'Neil", "WHY": SENTENCE} | values).items():
        command = command.replace(f'"{blank}"', f'"{text}"')
    env = {key: value for key, value in os.environ.items() if key != "USER"}
    env["PATH"] = f"{Path(sys.executable).parent}:{os.defpath}"
    done = subprocess.run(["sh", "-c", command], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
