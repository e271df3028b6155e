"""Companies as their shareholders know them. Nothing here knows of index shares or divisors."""

from dataclasses import dataclass, field
from datetime import date, timedelta

DAY = timedelta(days=1)
USD_PER_UNIT = {"USD": 1.0, "EUR": 1.25, "JPY": 0.008, "GBp": 0.016}
EXCHANGES = ("XAAA", "XBBB", "XSUN")  # the last trades from Sunday to Thursday
BOOK = "XBOK"


class Days:
    """The trading days of the book and of each exchange, with holidays and one closure."""

    def __init__(self, rng, start, length):
        self.start, self.last = start, start + DAY * length
        later = [start + DAY * n for n in range(1, length)]
        self.holidays = {name: rng.sample(later, rng.randrange(3)) for name in (BOOK, *EXCHANGES)}
        self.closure = rng.choice(EXCHANGES), rng.choice(later)
        self.last = self.ex_date(BOOK, self.last)

    def trades(self, exchange, day):
        weekend = (4, 5) if exchange == "XSUN" else (5, 6)
        is_off = day.weekday() in weekend or day in self.holidays[exchange]
        return not is_off and (exchange, day) != self.closure

    def is_session(self, exchange, day):
        return self.trades(BOOK, day) and self.trades(exchange, day)

    def ex_date(self, exchange, day):
        while not self.is_session(exchange, day):
            day += DAY
        return day

    def before(self, day, exchange=BOOK):
        day -= DAY
        return day if self.is_session(exchange, day) else self.before(day, exchange)

    def after(self, day, sessions=1, exchange=BOOK):
        for _ in range(sessions):
            day = self.ex_date(exchange, day + DAY)
        return day

    def toml(self):
        tables = (
            f"[calendars.{name}]\nthrough = 2027-12-31\nclosed = [{', '.join(map(str, days))}]\n"
            + 'weekend = ["Fri", "Sat"]\n' * (name == "XSUN")
            for name, days in self.holidays.items()
        )
        return "".join(tables)


@dataclass(eq=False)
class Company:
    id: str
    exchange: str
    currency: str
    worth: float  # of one share, in US dollars
    shares: float
    entered: date | None  # the day on which the book takes it in
    has_row: bool = False
    priced: date | None = None  # the first close at which the book can know its worth
    traded: date | None = None  # its last close on a day when the book was open
    suspended: date | None = None
    told: date = date.min  # until this day a version is still to come of an action that waits
    gone: date | None = None
    former: list[tuple[str, str]] = field(default_factory=list)  # ids, with their currencies

    # Since its last close:
    children: list["Company"] = field(default_factory=list)  # those handed out with no price
    child_worth: float = 0  # of each that is not listed, for one share
    paid_out: float = 0  # for one share
    owes_close: bool = False  # it went ex an ordinary dividend
    is_moving: bool = False  # to another exchange
    has_declared_rights: bool = False

    entering: list["Company"] = field(default_factory=list)  # children that wait for its next open
    has_plain_count: bool = True  # only distributions have changed its shares
    ratios: list = field(default_factory=list)  # the notices of its splits and bonus issues
    history: dict[date, float | None] = field(default_factory=dict)  # None where nobody can tell

    def money(self, dollars, currency=None):
        return dollars / USD_PER_UNIT[currency or self.currency]

    def distribute(self, *, paid_out, paid_in, saf):
        self.worth = (self.worth - paid_out + paid_in) / saf
        self.paid_out = (self.paid_out + paid_out) / saf
        self.child_worth /= saf

    def close(self, day):
        self.traded, self.priced = day, self.priced or day
        for child in self.children:
            child.priced = child.priced or day
        self.children, self.child_worth, self.paid_out = [], 0, 0
        self.owes_close = self.is_moving = self.has_declared_rights = False
