"""From the central and shocked balance sheets to the SCR, the risk margin, the MCR and own funds."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from almanac.arrays import Array
from almanac.curves.curve import Curve
from almanac.curves.shocks import Direction
from almanac.solvency import aggregation
from almanac.solvency.exposures import Exposures
from almanac.solvency.minimum_capital import linear_mcr, minimum_capital
from almanac.solvency.operational import operational_charge
from almanac.solvency.risk_margin import risk_margin, run_off
from almanac.solvency.stresses import ScrRules

SCENARIO_RISKS = (
    "interest_up", "interest_down", "equity_type1", "equity_type2", "equity_infrastructure", "property", "spread",
    "mortality", "longevity", "lapse_up", "lapse_down", "lapse_mass", "expense", "catastrophe",
)  # fmt: skip
LAPSE_SCENARIOS = ("lapse_up", "lapse_down", "lapse_mass")


class Balance(NamedTuple):
    """The means of one run."""

    assets: float
    best_estimate: float
    fdb: float
    unit_best_estimate: float


@dataclass(frozen=True, eq=False)
class Capital:
    """`net` and `gross` hold each of `SCENARIO_RISKS`, then interest, equity, concentration, currency, lapse, market,
    default, life and bscr. Net charges let discretionary benefits react; gross ones keep their value."""

    net: dict[str, float]
    gross: dict[str, float]
    interest_direction: Direction
    lapse_scenario: str
    operational: float
    adjustment_provisions: float
    adjustment_tax: float
    scr: float
    future_scr: Array
    """What the risk margin pays for, at years 0, 1, ..."""
    risk_margin: float
    deferred_tax: float
    own_funds: float
    linear_mcr: float
    mcr: float

    @property
    def bscr(self) -> float:
        return self.gross["bscr"]

    @property
    def solvency_ratio(self) -> float | None:
        return self.own_funds / self.scr if self.scr > 0 else None


def capital(
    runs: Mapping[str, Balance], fixed: Exposures, rules: ScrRules, driver: Array, at_risk: float, curve: Curve
) -> Capital:
    """`runs` holds `central` and each shock that was run. `driver` is the run-off of the best estimate, and `curve`
    is without volatility adjustment."""
    central = runs["central"]
    surplus, fdb = central.assets - central.best_estimate, max(central.fdb, 0.0)
    net_losses = {name: surplus - (run.assets - run.best_estimate) for name, run in runs.items()}
    gross_losses = {name: net_losses[name] + central.fdb - run.fdb for name, run in runs.items()}
    direction = aggregation.retained_direction(net_losses["interest_up"], net_losses["interest_down"])
    lapse = max(LAPSE_SCENARIOS, key=lambda name: net_losses.get(name, 0.0))
    currencies = [
        max(name, name.replace("_up:", "_down:"), key=net_losses.__getitem__) for name in runs if "_up:" in name
    ]
    net, gross = (_charges(losses, direction, lapse, currencies, fixed, rules) for losses in (net_losses, gross_losses))

    def operational(bscr: float) -> float:
        provisions = central.best_estimate - central.unit_best_estimate
        premiums = (rules.earned_premiums, rules.previous_premiums)
        return operational_charge(bscr, provisions, *premiums, fixed.unit_linked_expenses)

    # The undertaking that takes the book over keeps its underwriting risk, and holds assets that bear none.
    transferred = gross["life"] + aggregation.provisions_adjustment(gross["life"], net["life"], fdb)
    future_scr = run_off(transferred + rules.risk_margin_operational * operational(gross["life"]), driver)
    margin = risk_margin(future_scr, curve, rules.regime)

    absorbed = aggregation.provisions_adjustment(gross["bscr"], net["bscr"], fdb)
    loss = gross["bscr"] + absorbed + operational(gross["bscr"])
    deferred_tax = fixed.tax_rate * max(surplus - margin - fixed.statutory_equity, 0.0)
    tax_saved = aggregation.deferred_tax_adjustment(loss, fixed.tax_rate, deferred_tax)
    guaranteed = central.best_estimate - central.unit_best_estimate - central.fdb
    linear = linear_mcr(guaranteed, fdb, central.unit_best_estimate, 0.0, at_risk)
    return Capital(
        net=net,
        gross=gross,
        interest_direction=direction,
        lapse_scenario=lapse,
        operational=operational(gross["bscr"]),
        adjustment_provisions=absorbed,
        adjustment_tax=tax_saved,
        scr=loss + tax_saved,
        future_scr=future_scr,
        risk_margin=margin,
        deferred_tax=deferred_tax,
        own_funds=surplus - margin - deferred_tax,
        linear_mcr=linear,
        mcr=minimum_capital(linear, loss + tax_saved, rules.mcr_floor),
    )


def _charges(
    losses: Mapping[str, float],
    direction: Direction,
    lapse: str,
    currencies: list[str],
    fixed: Exposures,
    rules: ScrRules,
) -> dict[str, float]:
    """The scenarios to retain were chosen on the net losses, for the gross charges too."""
    charge = {name: max(losses.get(name, 0.0), 0.0) for name in SCENARIO_RISKS}
    charge["interest"], charge["lapse"] = charge[f"interest_{direction}"], charge[lapse]
    equities = (charge["equity_type1"], charge["equity_type2"], charge["equity_infrastructure"])
    charge["equity"] = aggregation.equity_charge(*equities)
    charge["concentration"] = fixed.concentration_charge
    charge["currency"] = rules.currency + sum(max(losses[name], 0.0) for name in currencies)
    correlation = aggregation.market_correlation(direction, rules.regime)
    charge["market"] = float(aggregation.aggregate([charge[name] for name in aggregation.MARKET_RISKS], correlation))
    charge["default"] = fixed.default_charge
    charge["life"] = aggregation.life_charge(*(charge.get(name, 0.0) for name in aggregation.LIFE_RISKS))
    charge["bscr"] = aggregation.basic_scr(charge["market"], charge["default"], charge["life"])
    return charge
