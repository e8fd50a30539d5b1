"""Risk-free curves."""

from typing import Annotated

from almanac.arrays import Array
from almanac.curves.curve import Curve
from almanac.curves.smith_wilson import fit_smith_wilson
from almanac_addin.arguments import Vector
from almanac_addin.function import worksheet_function
from almanac_addin.results import Table
from almanac_workbooks.tables.kinds import Number, rate

Maturities = Annotated[Array, Vector(Number(0, 150, "years", above_low=True))]
ZeroRates = Annotated[Array, Vector(rate(-0.05, 0.25))]
UltimateRate = Annotated[float, rate(0, 0.15)]
Alpha = Annotated[float, Number(0.001, 1)]
Period = Annotated[float, Number(1, 150, "years")]


@worksheet_function(topic="Curves")
def curve(
    maturities: Maturities,
    rates: ZeroRates,
    ufr: UltimateRate,
    alpha: Alpha | None = None,
    convergence: Period | None = None,
) -> Table:
    """Zero rates from 1 to 150 years, extrapolated by Smith-Wilson.

    Args:
        maturities: Liquid maturities, in years.
        rates: Their zero rates, annually compounded.
        ufr: Ultimate forward rate.
        alpha: Speed of convergence. By default it is searched for, as EIOPA does.
        convergence: Years from the last maturity to the convergence point. By default 40, and not before year 60.

    Example: =INDEX(ALM_CURVE({1;5;10;20}, {0.03;0.03;0.03;0.03}, 0.03), 61, 2) gives 0.030000
    """
    return _table(fit_smith_wilson(maturities, rates, ufr, alpha, convergence).curve())


def _table(result: Curve) -> Table:
    return [["maturity", "rate"], *map(list, zip(result.maturities, result.rates, strict=True))]
