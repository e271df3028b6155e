"""The text of a new book: its commented settings, and the rows of an example."""

import re
from collections.abc import Sequence
from datetime import date
from textwrap import fill
from typing import NamedTuple

from corpact.records.settings import Reading

EXAMPLE_START = date(2025, 3, 3)
# Closes are as traded: BIRCH halves at its split, and ALDER drops by about its dividend.
EXAMPLE = {
    "securities": """\
security,currency,shares,float,name,x_about
ALDER,{currency},1000000,0.8,Alder Works,shares is the total outstanding; float is from 0 to 1
BIRCH,{currency},3000000,1,Birch Mills,a column whose name starts with x_ is yours
""",
    "members": """\
index,security,effective,weight,x_about
main,ALDER,,,with no effective it is a member from the start
main,BIRCH,,,the rows of one index and date are its whole membership
""",
    "prices": """\
date,security,close
2025-03-03,ALDER,100
2025-03-03,BIRCH,40
2025-03-04,ALDER,101
2025-03-04,BIRCH,20.25
2025-03-05,ALDER,100.5
2025-03-05,BIRCH,20.5
""",
    "actions": """\
id,type,security,effective,amount,new,old,x_about
a1,split,BIRCH,2025-03-04,,2,1,two shares after for each one before
a2,dividend,ALDER,2025-03-05,0.75,,,effective is the ex-date
""",
}

_SETTINGS = """\
# One universe of securities, and the indexes on it. The tables are beside this file.
name = "{name}"
# An exchange's MIC, such as XNYS, or "weekdays".
calendar = "{calendar}"
# The first close. Each index has its base level then.
start = {start}
# Whose rules for corporate actions: "morningstar" or "msci". A running book cannot change them.
methodology = "morningstar"
# The months of the share reviews, if not the methodology's own. With [] there is none.
# rebalance_months = [3, 6, 9, 12]
# To have net returns, remove this line and fill in [withholding_tax], before the first run.
net_return = false

[indexes.main]
currency = "{currency}"
# "float_cap" needs `shares` in securities.csv. "price" holds one share of each member.
# "alternative" takes the weights of each list in members.csv, or equal ones if it gives none.
weighting = "{weighting}"
base_level = 1000
# The largest weight that a list may give a member.
# cap = 0.10

# The same members in another currency. It needs rates: corpact import FILE --into BOOK.
{further}
# A part of it, by a column of securities.csv, capped at 10/40 and in a second currency too.
# [indexes.banks]
# parent = "main"
# where = {{ sector = ["Financials"] }}
# caps = "ucits"
# also_in = ["EUR"]

# By `country` in securities.csv, for the net return. `default` is for all other countries.
[withholding_tax]
# US = 0.30
# default = 0.15

# Corrections to the calendar.{about_days}
[calendars.{calendar}]
closed = {closed}
open = {opened}

# How to read 1,234 or 03/04/2025 where nothing else in the column settles it.
[reading]
{decimal}
{dates}
"""
_FURTHER = """\
[indexes.{name}]
parent = "main"
currency = "{currency}"
"""


class Plan(NamedTuple):
    name: str
    start: date
    currency: str
    calendar: str
    weighting: str
    also_in: Sequence[str] = ()
    closed: Sequence[date] = ()
    opened: Sequence[date] = ()
    reading: Reading = Reading()


def book_name(folder_name: str) -> str:
    return re.sub("[^a-z0-9_-]+", "-", folder_name.lower()).strip("-")[:100] or "book"


def settings_text(plan: Plan) -> str:
    further = [
        _FURTHER.format(name=f"main-{code.lower()}", currency=code)
        for code in plan.also_in or ["EUR"]
    ]
    decimal, dates = plan.reading.decimal, plan.reading.dates
    return _SETTINGS.format_map(
        plan._asdict()
        | {
            "further": "\n".join(further)
            if plan.also_in
            else re.sub("(?m)^(?=.)", "# ", further[0]),
            "about_days": " These follow the prices: check them." * any((plan.closed, plan.opened)),
            "closed": _days(plan.closed),
            "opened": _days(plan.opened),
            "decimal": f'decimal = "{decimal}"' if decimal else '# decimal = ","',
            "dates": f'dates = "{dates}"' if dates else '# dates = "day_first"',
        }
    )


def _days(days: Sequence[date]) -> str:
    listed = ", ".join(map(str, days))
    indent = " " * 4
    wrapped = fill(
        listed, 99, initial_indent=indent, subsequent_indent=indent, break_on_hyphens=False
    )
    return f"[{listed}]" if len(days) < 7 else f"[\n{wrapped},\n]"
