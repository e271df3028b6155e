"""The facts of an XBRL instance, by context."""

from dataclasses import dataclass, field

from corpact.importers.formats.xml_trees import read_tree
from corpact.importers.vendor_file import VendorFile


@dataclass
class XbrlContext:
    id: str
    axis: str = ""
    member: str = ""
    instant: str = ""
    facts: dict[str, str] = field(default_factory=dict)


def _local(name: str | None) -> str:
    """Prefixes and namespaces change with each year's taxonomy, and the names in them do not."""
    return (name or "").rpartition(":")[2].strip()


def read_contexts(source: VendorFile) -> dict[str, XbrlContext]:
    """A filing's contexts.

    They are kept by id. One that only its facts name is there too, since real filings have them.
    """
    contexts: dict[str, XbrlContext] = {}
    for element in read_tree(source).iterfind("xbrl/*"):
        name = element.get("contextRef") or element.get("id", "")
        context = contexts.setdefault(name, XbrlContext(name))
        if element.tag == "context":
            context.instant = element.findtext(".//instant", "").strip()
            for member in element.iterfind(".//*[@dimension]"):
                context.axis, context.member = _local(member.get("dimension")), _local(member.text)
        elif text := " ".join((element.text or "").split()):
            context.facts.setdefault(element.tag, text)
    return contexts
