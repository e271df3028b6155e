"""The corporate-action methodologies, and every parameter that a book can set under each."""

from corpact.methodologies.actions.base import Methodology
from corpact.methodologies.actions.common import feed_checks
from corpact.methodologies.actions.morningstar import MorningstarActions
from corpact.methodologies.actions.msci import MsciActions
from corpact.methodologies.free_float.rulebooks import RULEBOOKS
from corpact.model.calendars import Calendars
from corpact.model.parameters import Parameter, Parameters
from corpact.records.faults import BadInputError, Fault, quoted
from corpact.records.settings import DEFAULT_METHODOLOGY, Settings

METHODOLOGIES: dict[str, type[Methodology]] = {
    "morningstar": MorningstarActions,
    "msci": MsciActions,
}
ACTION_PARAMETERS = {**MorningstarActions.parameter_table, **feed_checks.PARAMETERS}
PARAMETERS = ACTION_PARAMETERS | {
    name: parameter
    for rulebook in RULEBOOKS.values()
    for name, parameter in rulebook.parameters.items()
}


def methodology_named(name: str, key: str = "methodology") -> type[Methodology]:
    if name not in METHODOLOGIES:
        problem = f"{quoted(name)} is not a methodology. Use one of {', '.join(METHODOLOGIES)}."
        raise BadInputError(Fault(problem, key))
    return METHODOLOGIES[name]


def parameter_table(methodology: str = DEFAULT_METHODOLOGY) -> dict[str, Parameter]:
    """That methodology's parameters, and those that every book has."""
    return {**PARAMETERS, **methodology_named(methodology).parameter_table}


def parameters_of(settings: Settings) -> Parameters:
    """A book's parameters: those of its methodology, but for what it sets itself."""
    return Parameters(settings.parameters, parameter_table(settings.methodology))


def with_rebalance_months(settings: Settings) -> Settings:
    """The settings with their methodology's months of review, if they give none."""
    if "rebalance_months" in settings.model_fields_set:
        return settings
    months = methodology_named(settings.methodology).rebalance_months
    return settings.model_copy(update={"rebalance_months": list(months)})


def methodology_for(settings: Settings, calendars: Calendars) -> Methodology:
    """The methodology that a book follows, with the book's own parameters."""
    return methodology_named(settings.methodology)(settings, parameters_of(settings), calendars)
