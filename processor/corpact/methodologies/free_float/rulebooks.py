"""The table of rulebooks. A new one is a module with a `Rulebook`, and an entry here."""

from corpact.methodologies.free_float.bse import Bse
from corpact.methodologies.free_float.ftse import Ftse
from corpact.methodologies.free_float.morningstar import Morningstar
from corpact.methodologies.free_float.rulebook import Rulebook
from corpact.methodologies.free_float.sp import StandardAndPoors
from corpact.records.faults import BadInputError, Fault, quoted

RULEBOOKS: dict[str, type[Rulebook]] = {
    "morningstar": Morningstar,
    "ftse": Ftse,
    "sp": StandardAndPoors,
    "bse": Bse,
}


def rulebook_named(name: str) -> type[Rulebook]:
    if name not in RULEBOOKS:
        problem = f"{quoted(name)} is not a rulebook. Use one of {', '.join(RULEBOOKS)}."
        raise BadInputError(Fault(problem, "float_rulebook"))
    return RULEBOOKS[name]
