"""What companies hand out on an ex-date, and the theoretical price that this leaves."""

from tests.still_market.companies import DAY, EXCHANGES, USD_PER_UNIT, Company
from tests.still_market.feed import Notice, in_some_currency

ORDINARY = ("dividend", "scrip_dividend", "coupon_dividend", "dividend_reinvestment")
IRREGULAR = ("special_dividend", "return_of_capital", "capital_gain")


class ExDate:
    """One company's distributions of one day. All are for a share held the night before."""

    def __init__(self, market, company, earlier):
        self.market, self.company, self.rng = market, company, market.rng
        self.earlier = earlier  # the other companies' ex-dates of today
        self.paid_out = self.paid_in = self.extra = self.partly_paid = 0.0
        self.split, self.new_children = 1.0, []

    def happen(self):
        market, company = self.market, self.company
        renamed = next((n for n in market.todays if n.company is company and n.security), None)
        if renamed and market.chance(0.3):
            renamed.terms |= self._split_terms()
        pace = market.pace * (1 if market.days.is_session(company.exchange, market.day) else 0.3)
        if market.chance(0.45 * pace):
            kinds = [self._split, self._bonus]
            if company.priced:  # nothing else can be valued against a price of zero
                kinds += [self._dividend, self._special, self._spin_off, self._spin_off]
                kinds += [self._in_specie, self._rights]
            chosen = self.rng.sample(kinds, min(len(kinds), self.rng.choice((1, 1, 2, 3))))
            for kind in sorted(chosen, key=kinds.index):
                clashes = {self._dividend: company.child_worth, self._spin_off: company.owes_close}
                if not (market.is_msci and clashes.get(kind)):
                    kind()
        saf = (1 + self.extra) * self.split
        company.distribute(paid_out=self.paid_out, paid_in=self.paid_in, saf=saf)
        company.shares *= saf - self.partly_paid * self.split

    def _notify(self, kind, terms, **more):
        self.market.todays.append(Notice(kind, self.company, terms, **more))

    def _part(self, least, most):
        return self.rng.uniform(least, most) * (self.company.worth - self.paid_out)

    def _split_terms(self):
        new, old = self.rng.choice(((2, 1), (3, 1), (3, 2), (1, 2), (1, 5), (5, 4)))
        self.split *= new / old
        return {"new": new, "old": old}

    def _ratio(self, kind, terms):
        """A desk vouches for ratios that come so close together that they look like copies."""
        notice = Notice(kind, self.company, terms, may_be_late=True)
        self.market.todays.append(notice)
        if self.company.ratios:
            for each in (notice, *self.company.ratios):
                each.amend({"by": "desk"}, copies=False)
        self.company.ratios.append(notice)

    def _split(self):
        self._ratio("split", self._split_terms())

    def _bonus(self):
        old, kind = self.rng.choice((1, 4, 10)), self.rng.choice(("bonus_issue", "stock_dividend"))
        self.extra += 1 / old
        self._ratio(kind, {"new": 1, "old": old})

    def _cash(self, kind, amount, terms, **more):
        self.paid_out += amount
        terms |= in_some_currency(self.market, self.company, amount=amount)
        self._notify(kind, terms, **more)

    def _dividend(self):
        # A carried price would still include it, so the share trades when it is paid.
        self.company.owes_close = True
        self._cash(self.rng.choice((*ORDINARY, *IRREGULAR)), self._part(0.005, 0.1), {})

    def _special(self):
        kind = self.rng.choice((*IRREGULAR, "merger_prepayment", "spin_off_cash"))
        terms = {"treat_as": "special"} if kind in IRREGULAR else {}
        terms |= {"taxable": "true"} if self.market.chance(0.3) else {}
        self._cash(kind, self._part(0.06, 0.25), terms, may_be_late=True)

    def _rights(self):
        company, rng = self.company, self.rng
        kind, old = rng.choice(("rights_issue", "subscription_offer")), rng.choice((1, 3, 8))
        terms = {"new": 1, "old": old}
        if self.market.chance(0.15):  # nobody takes these up
            price = 1.5 * (company.worth + company.paid_out)
            self._notify(kind, terms | in_some_currency(self.market, company, price=price))
            return
        money = {"price": self._part(0.3, 0.7)}
        money |= {"dividend": self._part(0.01, 0.05)} if self.market.chance(0.2) else {}
        if self.market.is_msci:
            money = {term: amount / (1 + self.extra) for term, amount in money.items()}
        if self.market.chance(0.2):
            terms["partly_paid"], self.partly_paid = "true", 1 / old
        elif company.has_plain_count and self.market.chance(0.3):
            terms["shares"], company.has_declared_rights = company.shares / old, True
        self.extra += 1 / old
        self.paid_in += sum(money.values()) / old
        self._notify(kind, terms | in_some_currency(self.market, company, **money))

    def _hand_out(self, child, worth, terms):
        """Give `worth` in the child's shares. With no `price`, the parent's next close tells."""
        if not ("price" in terms or "cash_default" in terms):
            self.company.children.append(child)
        self.paid_out += worth
        self.company.entering.append(child)
        self._notify("spin_off", terms, other=child)

    def _spin_off(self):
        market, parent, rng = self.market, self.company, self.rng
        has_price, worth = market.chance(0.3), self._part(0.05, 0.25)
        # A child with no row of its own takes after its parents, who must then agree.
        venue = parent.exchange, parent.currency, parent.is_moving
        siblings = [
            (child, has_price)
            for day in self.earlier
            for child, has_price in day.new_children
            if child.has_row or (child.exchange, child.currency, False) == venue
        ]
        if siblings and not parent.child_worth and market.chance(0.5):
            child, has_price = rng.choice(siblings)
            ratio = worth / child.worth
        else:
            # Children that do not trade are taken to share their parent's fall equally.
            worth = worth if has_price and not market.is_msci else parent.child_worth or worth
            if worth > 0.5 * (parent.worth - self.paid_out):
                return
            ratio = rng.choice((1, 0.5, 0.2, 2))
            child = self._found_child(worth / ratio, parent.shares * ratio)
            self.new_children.append((child, has_price))
        terms = {"new": ratio, "old": 1}
        if has_price:
            terms |= in_some_currency(market, parent, price=child.worth)
        if market.is_msci or not has_price:
            parent.child_worth = worth
        self._hand_out(child, worth, terms)

    def _found_child(self, worth, shares):
        market, parent = self.market, self.company
        # One that takes a new id today may still be named by its old one, so that is not free.
        renamed = [n for n in market.todays if n.security and n.company is not parent]
        name = market.any_id(but=[notice.security for notice in renamed])
        child = Company(name, parent.exchange, parent.currency, worth, shares, entered=None)
        child.has_plain_count = False
        market.companies.append(child)
        if parent.is_moving or market.chance(0.4):
            child.exchange = self.rng.choice(EXCHANGES)
            child.currency = self.rng.choice([*USD_PER_UNIT])
            market.describe(child)
        return child

    def _in_specie(self):
        """Shares of a listed company, as they trade today."""
        market, parent = self.market, self.company
        others = (day.company for day in self.earlier)
        if not (
            listed := [c for c in others if c.traded and not c.child_worth and c.told < market.day]
        ):
            return
        child, worth = self.rng.choice(listed), self._part(0.05, 0.2)
        terms, price = {}, child.worth
        if market.chance(0.25) and (before := child.history.get(market.day - DAY)):
            terms["cash_default"], price = "true", before
        elif market.chance(0.25):
            terms |= in_some_currency(market, parent, price=price)
        self._hand_out(child, worth, terms | {"new": worth / price, "old": 1})


def distribute(market):
    companies, done = market.in_book(), []
    for company in market.rng.sample(companies, len(companies)):
        day = ExDate(market, company, done[:])
        day.happen()
        done.append(day)
