"""Temporary copies of the three output topics, in which the views search as in a run's files."""

from collections.abc import Callable

from corpact.dashboard.published import LineFile, PublishedOutput
from corpact.kafka.client.address import Address
from corpact.kafka.client.reader import reading
from corpact.kafka.journal.stamps import Stamp

PULL_SECONDS = 1


class OutputCopies:
    def __init__(self, address: Address) -> None:
        self._address = address
        self.published = PublishedOutput(
            LineFile.temporary(), LineFile.temporary(), LineFile.temporary()
        )
        self.offsets = dict.fromkeys(self.published.files, 0)

    async def follow(self, grown: Callable[[], None]) -> None:
        names = {self._address.partition(name): name for name in self.offsets}
        async with reading(self._address) as reader:
            reader.watch(*names)
            while True:
                for partition, name in names.items():
                    reader.fetcher.ask(partition, self.offsets[name])
                for fetch in await reader.fetcher.pull(PULL_SECONDS):
                    name = names[fetch.partition]
                    if fetch.out_of_range:
                        self.offsets[name] = (await reader.held(fetch.partition)).start
                        continue
                    new = (r for r in fetch.records if r.offset >= self.offsets[name])
                    if lines := [r.value for r in new if r.value and Stamp.of(r).seq]:
                        self.published.files[name].append(lines)
                        grown()
                    self.offsets[name] = fetch.end
