"""A family of indexes, to add to any generated book."""

from dataclasses import replace

SECTORS = ("a", "b", "c")  # nothing starts in the last
CUT = '[indexes.{head}-{sector}]\nparent = "{head}"\nwhere = {{ sector = ["{sector}"] }}\n'
OTHERS = """
[indexes.cap-a-eur]
parent = "cap-a"
currency = "EUR"
[indexes.a-equal]
parent = "cap-a"
weighting = "alternative"
[indexes.no-caps]
parent = "cap"
weighting = "float_cap"
[indexes.idle-caps]
parent = "cap"
caps = [{ each = 1 }, { by = "sector", each = 1 }]
[indexes.early]
parent = "cap"
caps = [{ each = 0.4 }, { above = 0.25, total = 0.65 }]
reweight_days = 4
also_in = ["EUR"]
[indexes.top]
parent = "cap"
select = { top = 3, enter = 2, stay = 4 }
cap = 0.5
reweight_days = 4
[indexes.b-points]
parent = "cap-b"
weighting = "price"
"""


def with_family(book, rng, heads=("cap", "tilted")):
    """The book with sectors, a few changes of sector, and indexes cut from each of `heads`."""
    securities = [row | {"sector": rng.choice("ab")} for row in book.tables["securities"]]
    moves = [
        {"id": f"sector-{n}", "type": "identifier_change", "sector": rng.choice(SECTORS)}
        | {"security": rng.choice(securities)["security"], "effective": day}
        for n, day in enumerate(rng.sample(book.days[2:], 8))
    ]
    cuts = "".join(CUT.format(head=head, sector=sector) for head in heads for sector in SECTORS)
    tables = {"securities": securities, "actions": book.tables["actions"] + moves}
    return replace(book, toml=f"{book.toml}\n{cuts}{OTHERS}", tables=book.tables | tables)
