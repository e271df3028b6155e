"""An event log in memory, with a checkpoint wherever a test wants one."""

from datetime import date

from corpact.runtime.driver import EventLog, Start


class SavingLog(EventLog):
    def __init__(self, events):
        self.events, self._starts = list(events), []

    def save(self, driver):
        ledger, place = driver.ledger, driver.place
        self._starts.append(
            Start(ledger.save(), lambda: self.events[place:], ledger.last_close, place)
        )
        return self._starts[-1]

    def start(self, through):
        early = [start for start in self._starts if (start.closed or date.min) < through]
        return early[-1] if early else Start(None, lambda: self.events)
