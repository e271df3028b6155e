"""A book small enough to work out by hand.

At the first close A is worth 800 × 100 and B 3,000 × 40: 200,000 in all, so the divisor is 200.
"""

from datetime import date

TOML = """\
name = "demo"
calendar = "weekdays"
start = 2025-02-03
{more}
[indexes.main]
currency = "USD"
[withholding_tax]
US = 0.30
"""
SECURITIES = """\
security,currency,shares,float,country,name
A,USD,1000,0.8,US,=Alpha
B,USD,3000,1,US,Beta
C,USD,500,1,US,Gamma
"""
MEMBERS = "index,security,effective,announced,change\nmain,A,,,\nmain,B,,,\n"
ACTIONS = "id,type,security,effective,announced,status,amount,new,old,shares,from,note\n"


def feb(day):
    return date(2025, 2, day)


def write_book(folder, actions="", *, closes_of_a=(100, 100), members="", toml=""):
    """There is a trading day from Monday 3 February on for each close of A."""
    folder.mkdir(parents=True, exist_ok=True)
    days = (3, 4, 5, 6, 7, 10, 11, 12, 13, 14)
    prices = "".join(
        f"{feb(day)},A,{close}\n{feb(day)},B,40\n{feb(day)},C,20\n"
        for day, close in zip(days, closes_of_a, strict=False)
    )
    files = {
        "book.toml": TOML.format(more=toml),
        "securities.csv": SECURITIES,
        "members.csv": MEMBERS + members,
        "prices.csv": "date,security,close\n" + prices,
        "actions.csv": ACTIONS + actions,
    }
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


def missed_split(folder, actions=""):
    """A split 2 for 1 on 5 February. The book has not heard of it, and 7 February is open."""
    return write_book(folder, actions, closes_of_a=(100, 100, 51, 52))
