"""The corporate-action methodology of a book, and every parameter that a book can set."""

from corpact.methodologies.actions.base import Methodology
from corpact.methodologies.actions.common import feed_checks
from corpact.methodologies.actions.morningstar import MorningstarActions
from corpact.methodologies.free_float.rulebooks import RULEBOOKS
from corpact.model.calendars import Calendars
from corpact.model.parameters import Parameters
from corpact.records.settings import Settings

ACTION_PARAMETERS = {**MorningstarActions.parameter_table, **feed_checks.PARAMETERS}
PARAMETERS = ACTION_PARAMETERS | {
    name: parameter
    for rulebook in RULEBOOKS.values()
    for name, parameter in rulebook.parameters.items()
}


def methodology_for(settings: Settings, calendars: Calendars) -> Methodology:
    """The methodology that a book follows, with the book's own parameters."""
    return MorningstarActions(settings, Parameters(settings.parameters, PARAMETERS), calendars)
