"""A calculator that knows no action and shares no code with corpact: changes in, levels out."""

from collections import defaultdict
from math import fsum

import pytest


class Follower:
    def __init__(self, book):
        self.closes, self.rates = defaultdict(dict), defaultdict(dict)
        self.late_rates, self.leaving = [], set()
        for row in book.tables["prices"]:
            if row.get("announced", row["date"]) <= row["date"]:
                self.closes[row["date"]][row["security"]] = row["close"]
        for row in book.tables["fx"]:
            if row.get("announced", row["date"]) <= row["date"]:
                self.rates[row["date"]][row["currency"]] = row["usd_per_unit"]
            else:
                self.late_rates.append(row)
        self.price, self.currency, self.usd = {}, {}, {"USD": 1.0}
        self.shares, self.divisor, self.index_currency = defaultdict(dict), {}, {}
        self.dividends, self.series, self.levels = {}, {}, {}
        self.batch, self.seq, self.last_close, self.exit_priced_late = [], 0, None, set()

    def fx(self, currency, index):
        usd = self.usd["GBP"] / 100 if currency == "GBp" else self.usd[currency]
        return usd / self.usd[self.index_currency[index]]

    def points(self, index, security, per_share, currency):
        shares = self.shares[index].get(security)
        return shares * per_share * self.fx(currency, index) / self.divisor[index] if shares else 0

    def level(self, index):
        held = (name for name, shares in self.shares[index].items() if shares)
        return fsum(self.points(index, s, self.price[s], self.currency[s]) for s in held)

    def running(self):
        return [index for index, divisor in self.divisor.items() if divisor]

    def follow(self, message):
        self.seq += 1
        assert message["seq"] == self.seq
        if message["type"] == "open_complete":
            self.open(message["effective"])
        elif message["type"] == "close_complete":
            self.close(message["effective"])
        else:
            self.batch.append(message)

    def apply(self, day):
        batch, self.batch = self.batch, []
        keys = [(m["type"], m.get("index"), m.get("security"), m.get("currency")) for m in batch]
        assert len(set(keys)) == len(keys)
        for m in batch:
            assert m["effective"] == day
            if m["type"] == "share_change":
                self.shares[m["index"]][m["security"]] = m["after"]
                self.currency[m["security"]] = m["currency"]
            elif m["type"] in ("price_adjustment", "close_override"):
                self.price[m["security"]] = m.get("after", m.get("price"))
            elif m["type"] == "divisor_change":
                self.divisor[m["index"]], self.index_currency[m["index"]] = (
                    m["after"],
                    m["currency"],
                )
            elif m["type"] == "dividend":
                self.dividends[m["security"], m["currency"]] = m
            elif m["type"] == "restatement":
                self.series[m["index"]] = m["level"], m["total_return"], m["net_return"]
                for row in self.late_rates:
                    taken_in = m["from"] <= str(row["date"]) and row["announced"] <= day
                    if taken_in and row["date"] == self.last_close:
                        self.usd[row["currency"]] = row["usd_per_unit"]
        return batch

    def open(self, day):
        """An open moves no level, unless an exit price came after the last close."""
        batch = self.apply(day)
        self.leaving |= {m["security"] for m in batch if "awf" in m and not m["after"]}
        if any(m["type"] == "price_adjustment" and m["security"] in self.leaving for m in batch):
            self.exit_priced_late.add(day)
        for index in self.running() if day not in self.exit_priced_late else ():
            if last := self.series[index][0]:  # no divisor can link a level of zero
                assert self.level(index) == pytest.approx(last, rel=1e-11), (day, index)

    def close(self, day):
        self.price |= self.closes[day]
        self.usd |= self.rates[day]
        batch = self.apply(day)
        for index in self.running():
            level, own = self.level(index), [m for m in batch if m.get("index") == index]
            if index not in self.series:
                self.series[index] = level, own[-1]["total_return"], own[-1]["net_return"]
            else:
                before, *returns = self.series[index]
                cash = (self.reinvested(index, side, own) for side in ("gross", "net"))
                pairs = zip(returns, cash, strict=True)
                grown = (r * (level + c) / before if before else 0.0 for r, c in pairs)
                self.series[index] = level, *grown
            self.levels[day, index] = self.series[index]
        self.dividends, self.last_close, self.leaving = {}, day, set()

    def reinvested(self, index, side, batch):
        paid = (self.points(index, s, m[side], c) for (s, c), m in self.dividends.items())
        return fsum((*paid, *(m.get(f"{side}_points", 0) for m in batch)))
