"""XML as a tree of local names. No entity is expanded, and nothing that it names is opened."""

from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from corpact.importers.vendor_file import NESTING_MAX, VendorFile

ELEMENTS_MAX = 2_000_000
LINE, NAMESPACE = " line", " namespace"  # attributes that we add, under names that XML cannot have


def read_tree(source: VendorFile) -> Element:
    """Several documents may follow one another, so all are put under one further root."""
    builder, parser = TreeBuilder(), expat.ParserCreate("utf-8", " ")
    depth = count = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth, count
        depth, count, line = depth + 1, count + 1, parser.CurrentLineNumber
        if depth > NESTING_MAX + 1:
            raise source.refuse(f"nests past the limit of {NESTING_MAX} levels. Check it.", line)
        if count > ELEMENTS_MAX:
            raise source.refuse(f"is past the limit of {ELEMENTS_MAX:,} elements. Split it.", line)
        namespace, _, local = name.rpartition(" ")
        if local == "Document":
            attributes |= {LINE: str(line), NAMESPACE: namespace}
        builder.start(local, attributes)

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(name.rpartition(" ")[2])

    text = source.text()
    # Only a DOCTYPE can declare an entity, and inside our root the parser would refuse one too.
    if (at := text.find("<!DOCTYPE")) >= 0:
        problem = "has a DOCTYPE, which no ISO 20022 message or XBRL filing has. Remove it."
        raise source.refuse(problem, text.count("\n", 0, at) + 1)
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.buffer_text = builder.data, True
    try:
        parser.Parse(f"<_>{text.replace('<?xml ', '<?was ')}</_>".encode(), True)
    except expat.ExpatError as error:
        problem = f"is not XML: {expat.ErrorString(error.code)}. Get the whole message."
        raise source.refuse(problem, error.lineno) from None
    return builder.close()
