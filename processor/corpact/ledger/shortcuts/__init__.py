"""Quick ways through the commonest events. Without them the ledger gives the same bytes.

Most actions are plain dividends, and many days have nothing else. A shortcut takes an event only
if no other rule can bear on it, and otherwise changes nothing.
"""
