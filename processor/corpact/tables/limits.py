"""The limits on a file. Each is far above real use, and docs/reference/limits.md states it."""

from collections.abc import Iterable

from corpact.records.faults import BadInputError, Fault

MIB = 1 << 20
PRICES_BYTES_MAX = 16_384 * MIB
TABLE_BYTES_MAX = 1024 * MIB
JSON_ROWS_BYTES_MAX = 64 * MIB  # as for a Kafka message, since it too is parsed whole
LINE_CHARS_MAX = MIB
CELL_CHARS_MAX = 131_072  # the csv module's own
# Real tables shrink 3 to 30 times. A small file may do better, and can do no harm.
EXPANSION_MAX = 200
EXPANSION_FREE_BYTES = 16 * MIB
TITLE_LINES_MAX = 50
FAULTS_MAX = 100


def size_text(size: int) -> str:
    return f"{size // (1024 * MIB)} GiB" if size >= 1024 * MIB else f"{size // MIB} MiB"


def check_size(source: str, *, stored: int, expanded: int, bytes_max: int) -> None:
    if max(stored, expanded) > bytes_max:
        problem = f"holds more than the limit of {size_text(bytes_max)}. Use a smaller file."
        raise BadInputError(Fault(problem).at(source))
    if expanded > max(EXPANSION_FREE_BYTES, stored * EXPANSION_MAX):
        problem = (
            f"expands to more than the limit of {EXPANSION_MAX} times its size. "
            "If it is sound, save it uncompressed."
        )
        raise BadInputError(Fault(problem).at(source))


class Faults:
    """The faults of one file. Past the limit it raises, since reading on would add nothing."""

    def __init__(self, source: str) -> None:
        self.source = source
        self._found: list[Fault] = []

    def add(self, line: int | None, faults: Iterable[Fault]) -> None:
        self._found += [fault.at(self.source, fault.line or line) for fault in faults]
        if len(self._found) > FAULTS_MAX:
            more = Fault(f"has more than {FAULTS_MAX} faults. Correct these to see the others.")
            raise BadInputError(*self._in_order()[:FAULTS_MAX], more.at(self.source))

    def raise_any(self) -> None:
        if self._found:
            raise BadInputError(*self._in_order())

    def _in_order(self) -> list[Fault]:
        return sorted(self._found, key=lambda fault: fault.line or 0)
