"""What can be wrong with a filing whose rows are each sound."""

from collections.abc import Iterable, Iterator

from corpact.methodologies.free_float.register import TOTAL_MAX, Filing, RegisterLine, Stake
from corpact.methodologies.free_float.share_classes import ShareClass
from corpact.model.figures import ONE, ZERO, percent, show
from corpact.records.faults import Fault, quoted
from corpact.records.fields import Fraction
from corpact.records.holdings import HoldingRow, LimitRow


def holding_faults(row: HoldingRow, listing: ShareClass) -> Iterator[Fault]:
    if row.shares and not (row.outstanding or listing.shares):
        problem = f"is {show(row.shares)}, but {quoted(row.security)} has no total."
        cure = "Give `outstanding` here, or `shares` in the security's own row."
        yield Fault(f"{problem} {cure}", "shares")
    if row.domicile and not listing.country:
        problem = f"is {row.domicile}, but {quoted(row.security)} has no `country`."
        yield Fault(f"{problem} Give one in the security's own row.", "domicile")


def rival_limits(first: LimitRow, second: LimitRow) -> Fault | None:
    """The fault of two rows with the same dates, unless one only repeats the other."""
    for column in LimitRow.model_fields:
        one, other = getattr(first, column), getattr(second, column)
        if one != other and column != "announced":
            problem = (
                f"is {_cell(other)}, but {_cell(one)} in another row for {quoted(first.security)} "
                f"as of {first.as_of}. Keep one, or give the correction a later `announced`."
            )
            return Fault(problem, column)
    return None


def _cell(value: Fraction | bool | None) -> str:
    if value is None:
        return "empty"
    return str(value).lower() if isinstance(value, bool) else show(value)


def _total(rows: Iterable[Stake], shares: Fraction | None) -> Fraction:
    """The sum of the rows' parts. Without `shares`, rows that need a total are left out."""
    sized = (row for row in rows if shares or row.outstanding or not row.counted)
    return sum((row.part_of(shares or ONE) for row in sized), ZERO)


def overfull_filing(security: str, filing: Filing, shares: Fraction | None) -> Fault | None:
    if (total := _total(filing.rows, shares)) <= TOTAL_MAX:
        return None
    return Fault(
        f"The filing of {quoted(security)} as of {filing.as_of} adds up to {percent(total)} of "
        "its shares. Remove subtotals and holders that are counted twice, or give `outstanding`."
    )


def overfull_register(security: str, register: Iterable[RegisterLine]) -> str | None:
    if (total := sum((line.part for line in register), ZERO)) <= TOTAL_MAX:
        return None
    return (
        f"With the holders of earlier filings, the register of {quoted(security)} adds up to "
        f"{percent(total)}. Mark the filing `complete`, or give a row of 0 for each that has left."
    )
