"""Direct bonds as yearly slices, each with its own rate. Arrays have the scenario last."""

from dataclasses import dataclass

import numpy as np

from almanac.arrays import Array, ratio
from almanac.errors import InputError


@dataclass(eq=False)
class Ladder:
    """Slices in order of maturity, held at par. A purchase joins the last."""

    amounts: Array
    coupons: Array
    market: Array

    @classmethod
    def opening(cls, book: float, rates: Array, market: float, scenarios: int) -> "Ladder":
        """Equal slices, one per rate."""
        amounts = np.full((len(rates), scenarios), book / len(rates))
        return cls(amounts, amounts * rates[:, None], np.full(scenarios, market))

    @property
    def book(self) -> Array:
        return self.amounts.sum(axis=0)

    @property
    def income(self) -> Array:
        return self.coupons.sum(axis=0)

    def roll(self, rate: Array) -> None:
        """Redeem the oldest slice at par, which ends its share of the unrealised gain, and reinvest it at `rate`."""
        self.market = self.market * (1 - ratio(self.amounts[0], self.book)) + self.amounts[0]
        self.amounts, self.coupons = np.roll(self.amounts, -1, axis=0), np.roll(self.coupons, -1, axis=0)
        self.coupons[-1] = self.amounts[-1] * rate

    def trade(self, change: Array, rate: Array) -> tuple[Array, Array]:
        """Move the book value by `change`; a sale scales every slice alike. Gives the cash received and the gain."""
        book, bought = self.book, np.maximum(change, 0.0)
        sold = np.clip(ratio(-change, book), 0.0, 1.0)
        proceeds = sold * self.market
        self.amounts *= 1 - sold
        self.coupons *= 1 - sold
        self.amounts[-1] += bought
        self.coupons[-1] += bought * rate
        self.market = self.market - proceeds + bought
        return proceeds - bought, proceeds - sold * book


def ladder_yields(book: float, rates: Array, purchase_rates: Array, net_purchases: Array) -> tuple[Array, Array]:
    """The book value and book yield at each year end, after that year's redemption and its purchase or sale."""
    ladder = Ladder.opening(book, rates, book, 1)
    books, yields = [], []
    for year, (rate, change) in enumerate(zip(purchase_rates[:, None], net_purchases[:, None], strict=True), 1):
        ladder.roll(rate)
        if -change[0] > ladder.book[0] * (1 + 1e-12):
            raise InputError(f"Year {year} sells {-change[0]:g} from a book of {ladder.book[0]:g}. Sell less.")
        ladder.trade(change, rate)
        books.append(ladder.book[0])
        yields.append(ratio(ladder.income, ladder.book)[0])
    return np.array(books), np.array(yields)
