"""The small book of `scenario`, under MSCI's rules and with its months."""

from functools import partial

from tests.ledger import scenario

run = partial(scenario.run, methodology="msci", months=None)
