"""The facts and contexts of an XBRL instance. Nothing that the file names is ever opened."""

from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from corpact.files.limits import MIB
from corpact.files.text import read_blocks
from corpact.records.faults import BadInputError, Fault

BYTES_MAX = 32 * MIB  # a large company's shareholding pattern is half of one
DEPTH_MAX = 20


@dataclass
class Context:
    axis: str = ""
    member: str = ""
    instant: str = ""
    facts: dict[str, tuple[str, int]] = field(default_factory=dict)  # each with its line

    def text(self, fact: str) -> str:
        return self.facts.get(fact, ("", 0))[0]


def _local(name: str) -> str:
    """Prefixes and namespaces change with each year's taxonomy, and the names in them do not."""
    return name.rpartition(":")[2]


class _Reader:
    def __init__(self, source: str) -> None:
        self.source, self.parser = source, expat.ParserCreate()
        self.contexts: dict[str, Context] = {}
        self._open: list[dict[str, str]] = []  # the attributes of each element that is open
        self._text: list[str] = []
        self._context = Context()
        self.parser.buffer_text = True
        self.parser.StartDoctypeDeclHandler = self._refuse_doctype
        self.parser.StartElementHandler = self._start
        self.parser.EndElementHandler = self._end
        self.parser.CharacterDataHandler = self._text.append

    def fault(self, problem: str) -> BadInputError:
        return BadInputError(Fault(problem).at(self.source, self.parser.CurrentLineNumber))

    def _refuse_doctype(self, *_: object) -> None:
        # Only a DOCTYPE can declare an entity, which might expand without end or name a file.
        raise self.fault("has a DOCTYPE, which no filing has. Download the XBRL file again.")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        if len(self._open) == DEPTH_MAX:
            raise self.fault(f"nests more than {DEPTH_MAX} deep. Download the XBRL file again.")
        self._open.append(attributes)
        self._text.clear()
        if _local(name) == "context":
            self._context = self.contexts.setdefault(attributes.get("id", ""), Context())

    def _end(self, name: str) -> None:
        attributes, tag = self._open.pop(), _local(name)
        text = " ".join("".join(self._text).split())
        self._text.clear()
        if "dimension" in attributes:
            self._context.axis, self._context.member = _local(attributes["dimension"]), _local(text)
        elif tag == "instant":
            self._context.instant = text
        elif "contextRef" in attributes and text:
            facts = self.contexts.setdefault(attributes["contextRef"], Context()).facts
            facts.setdefault(tag, (text, self.parser.CurrentLineNumber))


def read_contexts(path: Path) -> dict[str, Context]:
    """By id. A context that only its facts name is there too, since real filings have them."""
    reader = _Reader(path.name)
    content = b"".join(read_blocks(path, bytes_max=BYTES_MAX))
    try:
        reader.parser.Parse(content, True)
    except BadInputError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        cause = expat.ErrorString(error.code) if isinstance(error, expat.ExpatError) else error
        raise reader.fault(f"is not whole XML ({cause}). Download the file again.") from None
    return reader.contexts
