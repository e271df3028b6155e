"""An ordinary dividend that arrives, changes or is withdrawn after its ex-date."""

from datetime import date

from corpact.model.calendars import DAY, friday_on_or_after, months_after
from corpact.model.parameters import Parameters


def adjustment_friday(announced: date) -> date:
    """If it is a holiday, the adjustment is made at the next close."""
    return friday_on_or_after(announced + DAY)


def lapse_day(ex_date: date, parameters: Parameters) -> date:
    """When an estimate that nobody has confirmed counts as cancelled."""
    return months_after(ex_date, parameters.count("dividend_estimate_months_max", ex_date))


def last_day_for_changes(ex_date: date, parameters: Parameters) -> date:
    return months_after(ex_date, parameters.count("dividend_change_months_max", ex_date))


def points(*, per_share: float, index_shares: float, fx: float, divisor: float) -> float:
    """What the difference would have added to the index, with every figure that of the ex-date."""
    return per_share * index_shares * fx / divisor


def per_share(*, points: float, index_shares: float, fx: float, divisor: float) -> float:
    """The same points as cash, with every figure that of the day of the adjustment."""
    return points * divisor / (index_shares * fx)
