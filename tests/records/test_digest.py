from datetime import date

import numpy as np

from corpact.records.digest import digest_of, row_digest
from corpact.records.events import Close, Quotes
from corpact.records.rows import row_from_message

DAY = date(2025, 3, 4)


def close(**closes):
    return Close(DAY, [Quotes(DAY, list(closes), np.array(list(closes.values()), float))])


def test_the_order_of_closes_does_not_count_but_their_owners_do():
    assert digest_of(close(A=1, B=2)) == digest_of(close(B=2, A=1))
    assert digest_of(close(A=1, B=2)) != digest_of(close(A=2, B=1))


def test_a_row_is_the_same_however_its_figures_are_spelt():
    row = {"id": "d", "type": "dividend", "security": "A", "effective": "2025-03-05"}
    plain, padded, other = (row_from_message(row | {"amount": x}) for x in ("0.5", "0.50", "0.6"))
    assert row_digest(plain) == row_digest(padded) != row_digest(other)
