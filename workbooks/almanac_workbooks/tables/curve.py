"""The table of zero rates that every topic shares."""

from almanac.curves.curve import Curve
from almanac_workbooks.tables.declaration import Column, Rows, Table
from almanac_workbooks.tables.kinds import Number, rate

# EIOPA's euro curve of 31 December 2022 without volatility adjustment: maturities 1 to 20, and the UFR.
EIOPA_2022_RATES = (
    0.03176, 0.03295, 0.03203, 0.03152, 0.03131, 0.03110, 0.03091, 0.03086, 0.03088, 0.03092,
    0.03100, 0.03085, 0.03071, 0.03053, 0.03022, 0.02974, 0.02916, 0.02859, 0.02807, 0.02765,
)  # fmt: skip
EIOPA_2022_UFR = 0.0345

CURVE = Table(
    "Curve",
    "Risk-free zero rates, annually compounded, without volatility adjustment.",
    (
        Column("maturity", Number(0, 200, "years", above_low=True), "Years.", aliases=("maturité", "term")),
        Column("rate", rate(-0.05, 0.25), "Zero rate.", aliases=("zero rate", "spot", "taux", "taux zc")),
    ),
    row_limit=2_400,
    check=lambda rows: rows.repeats("maturity"),
)


def curve_from(rows: Rows) -> Curve:
    """The curve as given, with constant forward rates across any gap and no extrapolation."""
    return Curve.through(rows["maturity"], rows["rate"])
