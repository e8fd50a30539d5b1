"""Operational risk of life business (article 204), the same in both regimes."""


def operational_charge(
    bscr: float,
    provisions: float,
    premiums: float = 0.0,
    previous_premiums: float = 0.0,
    unit_linked_expenses: float = 0.0,
) -> float:
    """min(30% of the gross BSCR, the larger of the premium and provision charges) + 25% of unit-linked expenses.

    `provisions` is the best estimate, and the premiums are those earned in the last 12 months and in the 12 before.
    All three leave unit-linked business out.
    """
    on_premiums = 0.04 * premiums + max(0.0, 0.04 * (premiums - 1.2 * previous_premiums))
    on_provisions = 0.0045 * max(0.0, provisions)
    return min(0.3 * bscr, max(on_premiums, on_provisions)) + 0.25 * unit_linked_expenses
