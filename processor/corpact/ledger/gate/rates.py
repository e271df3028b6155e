"""`gate_rate`: a rate in use that is old, has jumped, or is upside down."""

from collections.abc import Iterator

from corpact.ledger.closing import prices
from corpact.ledger.draft import Draft
from corpact.ledger.gate.day import InspectedDay, rounded
from corpact.model.calendars import DAY
from corpact.model.figures import percent, show, spoken
from corpact.records.breaks import Break

_WORTH_LESS = (
    "AED ARS BDT BRL CLP CNH CNY COP CZK DKK EGP HKD HUF IDR ILS INR ISK JPY KES KRW KZT LKR MAD "
    "MXN MYR NGN NOK PEN PHP PKR PLN QAR RON RUB SAR SEK THB TRY TWD UAH VND ZAR"
)
WORTH_LESS = frozenset(_WORTH_LESS.split())  # far less than a dollar, for many years


def rates(day: InspectedDay, next_open: Draft) -> Iterator[Break]:
    if not (odd := [each for each in day.state.rates.usd_per_unit if _is_odd(day, each)]):
        return
    joining = (
        (holding.currency, index)
        for index, changed in next_open.holdings.items()
        for holding in changed.values()
        if holding
    )
    for currency in prices.currencies_in_use(day.ctx, joining).intersection(odd):
        if found := _old(day, currency) or _moved(day, currency) or _upside_down(day, currency):
            yield found


def _is_odd(day: InspectedDay, currency: str) -> bool:
    """False for most, which have today's rate, the right way up and near that of the last close."""
    *earlier, (dated, rate) = day.state.rates.usd_per_unit[currency][-2:]
    if dated != day.date or not earlier or earlier[0][0] != day.previous:
        return True
    is_near = abs(rate / earlier[0][1] - 1) < day.fx_move_max * 0.999
    return not is_near or (rate > 1 and currency in WORTH_LESS)


def _old(day: InspectedDay, currency: str) -> Break | None:
    key, limit = f"gate_rate {currency}", int(day.limit("rate_age_days_max"))
    old = prices.rate_age(day.ctx, currency, day.date, limit)
    if not (old and day.is_new_spell(key, old[0])):
        return None
    dated, age = old
    reason = (
        f"The last rate of {currency} is of {spoken(dated)}, {age} trading days ago. Send today's."
    )
    return day.doubt(
        "gate_rate", currency, reason, age, limit, spell=(key, dated), currency=currency
    )


def _moved(day: InspectedDay, currency: str) -> Break | None:
    known = day.state.rates
    rate, last = known.on(currency, day.date), known.on(currency, day.previous or day.date - DAY)
    if not (rate and last) or rate == last:
        return None
    limit = day.fx_move_max
    if abs(move := rounded(rate / last - 1)) <= limit:
        return None
    cause = ", and looks upside down" if abs(rate * last - 1) <= limit else ""
    reason = (
        f"{currency} went from USD {show(last)} to {show(rate)}, a move of {percent(move)}{cause}. "
        "Send the right rate, in US dollars for one unit. If the move is real, waive it."
    )
    spell = _above_one(currency) if rate > 1 else None
    return day.doubt("gate_rate", currency, reason, move, limit, spell=spell, currency=currency)


def _above_one(currency: str) -> tuple[str, str]:
    return f"gate_rate {currency} above", "1"


def _upside_down(day: InspectedDay, currency: str) -> Break | None:
    rate = rounded(day.state.rates.on(currency, day.date) or 0) if currency in WORTH_LESS else 0
    if rate <= 1 or not day.is_new_spell(*(spell := _above_one(currency))):
        return None
    reason = (
        f"One {currency} is given as USD {show(rate)}, which looks upside down. Send the rate in "
        f"US dollars for one unit, about {1 / rate:.4g}."
    )
    return day.doubt("gate_rate", currency, reason, rate, 1, spell=spell, currency=currency)
