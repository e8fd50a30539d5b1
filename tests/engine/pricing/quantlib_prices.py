"""QuantLib's prices, for the tests and the benchmark."""

import numpy as np
import QuantLib as ql

TODAY, DAYS = ql.Date(1, 1, 2020), ql.Actual365Fixed()


def process(spot, rate, vol, dividend=0.0):
    ql.Settings.instance().evaluationDate = TODAY
    curves = [ql.YieldTermStructureHandle(ql.FlatForward(TODAY, float(r), DAYS)) for r in (dividend, rate)]
    surface = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), float(vol), DAYS))
    quote = spot if isinstance(spot, ql.SimpleQuote) else ql.SimpleQuote(float(spot))
    return ql.BlackScholesMertonProcess(ql.QuoteHandle(quote), *curves, surface)


def exercise(term):
    return ql.EuropeanExercise(TODAY + round(365 * term))


def vanilla(option, spot, strike, rate, vol, term, dividend=0.0):
    payoff = ql.PlainVanillaPayoff(ql.Option.Put if option == "put" else ql.Option.Call, float(strike))
    priced = ql.VanillaOption(payoff, exercise(term))
    priced.setPricingEngine(ql.AnalyticEuropeanEngine(process(spot, rate, vol, dividend)))
    return priced


def lookback(rate, vol, term, dividend, peak):
    priced = ql.ContinuousFloatingLookbackOption(peak, ql.FloatingTypePayoff(ql.Option.Put), exercise(term))
    priced.setPricingEngine(ql.AnalyticContinuousFloatingLookbackEngine(process(1, rate, vol, dividend)))
    return priced.NPV()


def choi_option(holdings, vols, correlation, strike, rate, term, fineness, dividends=0.0):
    """Not yet priced. The number of nodes on each factor grows with `fineness`, Choi's lambda."""
    funds = zip(holdings, vols, np.broadcast_to(dividends, len(vols)), strict=True)
    processes = [process(value, rate, vol, dividend) for value, vol, dividend in funds]
    payoff = ql.AverageBasketPayoff(ql.PlainVanillaPayoff(ql.Option.Put, float(strike)), ql.Array(len(vols), 1.0))
    option = ql.BasketOption(payoff, exercise(term))
    option.setPricingEngine(ql.ChoiBasketEngine(processes, ql.Matrix(np.asarray(correlation).tolist()), fineness))
    return option


def common(count, correlation):
    return np.where(np.eye(count, dtype=bool), 1.0, correlation)
