"""The twin's bonds, equity and property."""

import numpy as np

from tests.twin.arithmetic import div


class BondPortfolio:
    """The opening lines times the share still held, and the purchases as nominal and coupon by maturity date."""

    def __init__(self, model, curve, shock, n):
        bonds, shocked = model.bonds, shock.curve or curve
        size = model.horizon + model.maturities + 1
        flows = np.zeros((len(bonds.id), size))
        scale = np.broadcast_to(shock.bond_values, len(flows))
        for i in np.flatnonzero(bonds.market_value):
            times = np.arange(bonds.maturity[i], 1e-9, -1 / bonds.frequency[i])
            amounts = bonds.nominal[i] * (bonds.coupon_rate[i] / bonds.frequency[i] + (times == times[0]))
            central, moved = (
                np.exp(np.interp(times, np.arange(size), np.log(c.prices[:size]))) for c in (curve, shocked)
            )
            values = amounts * moved * bonds.market_value[i] * scale[i] / (amounts @ central)
            flows[i, 1:] = np.maximum(1 - np.abs(np.arange(1, size)[:, None] - np.maximum(times, 1)), 0) @ values
        flows /= shocked.prices[:size]
        held = bonds.market_value > 0
        flows, book = flows[held], bonds.book_value[held]
        years, v = np.arange(size), np.ones(len(flows))
        for _ in range(60):
            discounted = flows * v[:, None] ** years
            step = np.log(discounted.sum(1) / book) * discounted.sum(1) / (discounted @ years)
            v = v * np.exp(-step)
            if np.abs(step).max(initial=0) < 1e-15:
                break
        self.flows, self.income, self.books = flows.sum(0), np.zeros(size), np.zeros(size)
        self.books[0] = book.sum()
        for t in range(1, bonds.longest + 1):
            book = book * (flows[:, t:].any(1))
            self.income[t] = (1 / v - 1) @ book
            book = book / v - flows[:, t]
            self.books[t] = book.sum()
        self.held, self.weights = np.ones(n), model.reinvestment
        self.nominal, self.coupon = np.zeros((size, n)), np.zeros((size, n))

    def age(self, t):
        coupons = self.coupon[t:].sum(0)
        return self.held * self.flows[t] + coupons + self.nominal[t], self.held * self.income[t] + coupons

    def book(self, t):
        return self.held * self.books[t] + self.nominal[t + 1 :].sum(0)

    def value(self, t, prices):
        dates = slice(t + 1, t + 1 + len(prices))
        bought = self.nominal[dates] * prices + self.coupon[dates] * prices.cumsum(0)
        return self.held * (self.flows[dates] @ prices) + bought.sum(0)

    def trade(self, t, prices, value, target):
        sold = div(np.maximum(value - target, 0), value)
        gain, dates = sold * (value - self.book(t)), slice(t + 1, t + 1 + len(prices))
        self.held = self.held * (1 - sold)
        self.nominal[dates] *= 1 - sold
        self.coupon[dates] *= 1 - sold
        prices, bought = prices[: len(self.weights)], self.weights[:, None] * np.maximum(target - value, 0)
        self.nominal[t + 1 : t + 1 + len(prices)] += bought
        self.coupon[t + 1 : t + 1 + len(prices)] += bought * (1 - prices) / prices.cumsum(0)
        return gain


class Lines:
    def __init__(self, model, shock, n):
        self.given, self.rules = model.holdings, model.accounting
        self.market = np.outer(self.given.market_value * shock.holding_values, np.ones(n))
        self.book = np.outer(self.given.book_value - self.given.impairment * (not self.rules.impairment), np.ones(n))
        self.pdd = self.given.impairment.sum() * self.rules.impairment

    def net_book(self):
        return self.book.sum(0) - self.pdd

    def age(self, growth):
        gross = self.market * np.where(self.given.is_property[:, None], growth["property"], growth["equity"])
        self.market = gross * (1 - self.given.income_yield[:, None])
        return self.given.income_yield @ gross

    def trade(self, equity, buildings):
        gains = 0
        for rows, target in ((~self.given.is_property, equity), (self.given.is_property, buildings)):
            market, book = self.market[rows], self.book[rows]
            value = market.sum(0)
            sold, shares = div(np.maximum(value - target, 0), value), div(market, value)
            shares[0] += value == 0
            gains = gains + sold * (market - book).sum(0)
            bought = shares * np.maximum(target - value, 0)
            self.market[rows], self.book[rows] = market * (1 - sold) + bought, book * (1 - sold) + bought
        turned = self.given.turnover[:, None] * np.maximum(self.market - self.book, 0)
        self.book += turned
        return gains + turned.sum(0)

    def impair(self):
        if not self.rules.impairment:
            return 0
        impaired = self.market < (1 - self.rules.impairment_threshold) * self.book
        before, self.pdd = self.pdd, ((self.book - self.market) * impaired).sum(0)
        return self.pdd - before
