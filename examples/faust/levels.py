"""A Faust agent that joins a book late, and prints each level as a line of JSON.

CORPACT_BOOK=example python examples/faust/levels.py worker --without-web
"""

import json
import os
import sys
import uuid

import corpact

book = os.environ["CORPACT_BOOK"]
stem = f"{os.environ.get('CORPACT_PREFIX', 'corpact')}.{book}."
snapshot = corpact.latest_snapshot(book)
follower = corpact.Follower(corpact.Calculator.from_snapshot(snapshot))
start = {stem + name: snapshot["resume"][name]["offset"] for name in ("changes", "closes")}

# It commits no offset, and has a group to itself: every start is from the latest snapshot.
app = corpact.faust_app(
    f"{stem}example-{uuid.uuid4().hex}",
    start=start,
    topic_disable_leader=True,
    datadir="levels-data",
    worker_redirect_stdouts=False,
)


@app.agent(app.topic(*start, acks=False))
async def calculate(stream):
    """Work out the levels from `changes` and `closes`."""
    async for event in stream.events():
        if event.headers["history"].decode() != snapshot["history"]:
            await app.crash(RuntimeError("The book has been published anew. Start again."))
        is_change = event.message.topic == stem + "changes"
        take = follower.take_change if is_change else follower.take_closes
        for row in take(event.value):
            print(json.dumps(row._asdict(), default=str), file=sys.__stdout__, flush=True)


if __name__ == "__main__":
    app.main()
