"""A plain NumPy twin of the projection kernel, vectorised over model points and scenarios.

It follows docs/methods/projection.md and shares no arithmetic with the kernel: it keeps every model point's units and
every bond line, where the kernel merges them. It is also the peer of the benchmark, so it skips what a book leaves
unused and takes out of the yearly loop what no scenario changes. Arrays are (points or lines, scenarios).
"""

import numpy as np

from almanac.projection.shock import NO_SHOCK


def div(a, b):
    a, b = np.broadcast_arrays(np.asarray(a, float), np.asarray(b, float))
    return np.divide(a, b, out=np.zeros(a.shape), where=b != 0)


def twin(model, block, curve, shock=NO_SHOCK):
    """Per-scenario results. `curve` is the central one; `block` is generated on the shocked one, if any."""
    T, n, sharing, costs = model.horizon, block.deflator.shape[1], model.sharing, model.expenses
    D, P = block.deflator, block.zero_coupon
    long_rate = P[:, sharing.target_maturity - 1] ** (-1 / sharing.target_maturity) - 1
    short_rate = 1 / P[:, 0] - 1
    book = Contracts(model, shock, shock.curve or curve, n)
    bonds = BondPortfolio(model, curve, shock, n)
    lines = Lines(model, shock, n)
    cash = np.full(n, np.sum(model.cash.market_value * shock.cash_values))
    cash_gain = cash[0] - model.cash.book_value.sum()
    rc, pre, debit = (
        np.full(n, float(x))
        for x in (model.reserves.capitalisation, model.reserves.liquidity, model.reserves.debit_balance)
    )
    ppb = Ppb(model, n)
    own = model.own_funds
    known = ~np.isnan(model.savings.last_served_rate) * model.savings.pm_euro * (model.savings.entry_year == 0)
    last_served = known @ np.nan_to_num(model.savings.last_served_rate) / known.sum() if known.any() else long_rate[0]
    out = {
        name: np.zeros(n)
        for name in (
            "best_estimate",
            "guaranteed_best_estimate",
            "pvfp",
            "present_tax",
            "floor_value",
            "asset_yield",
            "latent_wealth",
        )
    }

    for t in range(1, T + 1):
        premiums, premium_loads, unit_premiums, unit_premium_loads = book.collect(t)
        cash = cash + premiums + unit_premium_loads
        for name in ("best_estimate", "guaranteed_best_estimate"):
            out[name] -= D[t - 1] * (premiums + unit_premiums)
        opening_assets = cash + bonds.value(t - 1, P[t - 1]) + lines.market.sum(0) if costs.rate_on_assets else 0.0

        growth = {
            "equity": block.equity[t] / block.equity[t - 1],
            "property": block.property[t] / block.property[t - 1],
        }
        interest = cash * short_rate[t - 1]
        coupons, bond_income = bonds.age(t)
        income = lines.age(growth)
        cash = cash + interest + coupons + income

        pm = book.pm.sum(0)
        year = book.exits(t, long_rate[t - 1])
        mix = model.unit_equity * growth["equity"] + model.unit_property * growth["property"]
        units = book.roll_units(t, mix + (1 - model.unit_equity - model.unit_property) * (1 + short_rate[t - 1]))
        index = shock.expense_scale * (1 + costs.inflation + shock.expense_inflation) ** t
        expenses = (index * (block.inflation[t] if costs.scenario_inflation else 1)) * (
            costs.rate_on_reserves * (pm + units["opening"])
            + costs.per_policy * year["policies"]
            + costs.rate_on_premiums * (premiums + unit_premiums)
            + costs.rate_on_benefits * (year["benefits"] + units["benefits"])
            + costs.rate_on_assets * np.maximum(opening_assets, 0)
        )
        euro_expenses = expenses * (1 - div(units["opening"], pm + units["opening"]))
        cash = cash + units["kept"] - units["floor"] - year["benefits"] - expenses

        bond_value = bonds.value(t, P[t])
        total = cash + bond_value + lines.market.sum(0)
        targets = np.maximum(total, 0) * model.weights[t - 1].reshape(3, -1)
        gains = lines.trade(targets[0], targets[1])
        bond_gain = bonds.trade(t, P[t], bond_value, targets[2])
        cash = total - targets.sum(0)

        kappa = div(pm + ppb.total(), pm + ppb.total() + rc + pre + own)
        impairment_charge = lines.impair()
        new_rc = np.maximum(rc + bond_gain, 0)
        loss = np.maximum(lines.net_book() - lines.market.sum(0), 0) * model.accounting.liquidity_provision
        new_pre = np.minimum(loss, pre + loss / 3)
        fi = bond_income + income + interest + cash_gain * (t == 1) + gains + bond_gain
        fi = fi - (new_rc - rc) - (new_pre - pre) - impairment_charge
        rc, pre = new_rc, new_pre

        tmg, stay = book.tmg[t], year["stay"]
        guaranteed_interest, charges = tmg[:, 0] @ book.pm, book.loading @ book.pm
        margin_rate = book.pb_rate[:, None] * div(kappa * fi, pm) - (book.loading[:, None] + tmg)
        contractual = np.einsum("ks,ks->s", np.maximum(margin_rate, 0), book.pm)
        technical = charges + premium_loads + year["gain"] - euro_expenses
        shared = kappa * fi if sharing.carry_debit else np.maximum(kappa * fi, 0)
        account = sharing.financial_share * shared + np.minimum(technical, sharing.technical_share * technical) - debit
        debit = np.maximum(-account, 0) * sharing.carry_debit
        owed = np.maximum(contractual, np.maximum(account - guaranteed_interest - charges, 0))
        target = (
            sharing.target_spread
            + sharing.target_short_weight * short_rate[t]
            + sharing.target_last_weight * last_served
        )
        target = target + (1 - sharing.target_short_weight - sharing.target_last_weight) * long_rate[t]
        gap = np.maximum(target - tmg, 0)
        need, staying, opening_ppb = np.einsum("ks,ks->s", gap, stay), stay.sum(0), ppb.total()
        paid = ppb.serve(t, owed, need)
        margin = np.maximum(kappa * fi - guaranteed_interest - charges - owed, 0)
        paid = paid + np.minimum(np.maximum(need - paid, 0), sharing.margin_waiver * margin)
        served = tmg + gap * div(np.minimum(paid, need), need) + div(np.maximum(paid - need, 0), staying)
        last_served = div(tmg[:, 0] @ stay + paid, staying)
        late, guaranteed_levies = book.credit(t, stay, served)
        late = late + np.where(staying > 0, 0, paid)

        result = fi + units["kept"] + unit_premium_loads + premium_loads + year["gain"] - units["floor"] - expenses
        result = result - guaranteed_interest - paid - (ppb.total() - opening_ppb)
        cash = cash - result - late
        common = units["benefits"] + units["floor"] + expenses
        out["best_estimate"] += D[t] * (year["benefits"] + late + common)
        out["guaranteed_best_estimate"] += D[t] * (year["guaranteed"] + guaranteed_levies + common)
        out["pvfp"] += D[t] * result
        out["present_tax"] += D[t] * model.accounting.tax_rate * np.maximum(result, 0)
        out["floor_value"] += D[t] * units["floor"]
        book_value = bonds.book(t) + lines.net_book() + cash
        latent = targets.sum(0) + cash - book_value
        out["asset_yield"] += np.where(book_value > 1e-3, div(fi, book_value), 0) / T
        out["latent_wealth"] += (latent + rc + ppb.total()) / T

    pm = book.pm.sum(0)
    kappa = div(pm + ppb.total(), pm + ppb.total() + rc + pre + own)
    bonus = div(book.pb_rate @ book.pm, pm) * kappa * np.maximum(latent + pre, 0)
    contracts = book.payout @ book.pm
    shareholders = rc + pre + own + latent - bonus + pm - contracts
    out["best_estimate"] += D[T] * (contracts + book.uc.sum(0) + ppb.total() + bonus)
    out["guaranteed_best_estimate"] += D[T] * (book.payout @ book.guaranteed + book.uc.sum(0))
    out["pvfp"] += D[T] * shareholders
    out["present_tax"] += D[T] * model.accounting.tax_rate * np.maximum(shareholders - own, 0)
    return out


class Ppb:
    """Buckets by age, and the opening PPB apart when it is not drawable."""

    def __init__(self, model, n):
        ages, mode = model.sharing.ppb_max_age, model.sharing.initial_ppb
        self.buckets, self.releases = np.zeros((ages, n)), np.zeros(model.horizon + ages + 1)
        for age, amount in enumerate(model.reserves.profit_sharing):
            if mode == "fifo":
                self.buckets[age] = amount
            elif mode == "locked":
                self.releases[ages - age] += amount
            else:
                self.releases[1 : ages - age + 1] += amount / (ages - age)

    def total(self):
        return self.buckets.sum(0) + self.releases.sum()

    def serve(self, t, owed, need):
        forced, self.releases[t] = self.buckets[-1] + self.releases[t], 0
        paid = np.where(forced + owed >= need, np.maximum(need, forced), forced + owed)
        new = forced + owed - paid
        for age in range(len(self.buckets) - 2, -1, -1):
            drawn = np.clip(need - paid, 0, self.buckets[age])
            self.buckets[age + 1] = self.buckets[age] - drawn
            paid = paid + drawn
        self.buckets[0] = new
        return paid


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


class Contracts:
    """Savings points, then annuities. Arrays by year are (years + 1, points, 1)."""

    def __init__(self, model, shock, curve, n):
        self.model, self.shock = model, shock
        s, a, T = model.savings, model.annuities, model.horizon
        self.s, self.K = s, len(s)
        self.own_year = own_year = np.arange(T + 1)[:, None] - np.maximum(s.entry_year - 1, 0)
        elapsed = np.maximum(own_year - 1, 0)
        self.q, self.structural, self.partial = np.zeros((3, T + 1, self.K, 1))
        for index, table in enumerate(s.life_tables):
            rows = s.life_table == index
            self.q[:, rows, 0] = table.death_rates((s.age + elapsed)[:, rows])
        for index, table in enumerate(s.lapse_tables):
            rates = table.at(s.seniority + elapsed, s.age + elapsed)
            self.structural[:, s.lapse_table == index, 0] = rates[:, s.lapse_table == index]
            self.partial[:, s.partial_table == index, 0] = rates[:, s.partial_table == index]
        self.open = ((own_year >= 1) & (own_year <= s.term))[:, :, None]
        self.penalty = (s.surrender_penalty * (own_year <= s.penalty_years))[:, :, None]
        tmg = np.where(own_year <= s.tmg_years, s.tmg_net, s.tmg_after)
        self.tmg = np.hstack([tmg, np.tile(a.technical_rate, (T + 1, 1))])[:, :, None]
        self.loading, self.pb_rate = np.r_[s.loading_euro, a.loading], np.r_[s.pb_rate, a.pb_rate]
        in_force = s.entry_year == 0
        self.pm = np.outer(np.r_[s.pm_euro * in_force, a.reserve], np.ones(n))
        self.guaranteed = self.pm.copy()
        self.uc = np.outer(s.pm_uc * in_force * shock.unit_value, np.ones(n))
        self.floor = s.death_floor[:, None].copy()
        self.alive, self.unit_alive, self.served = np.ones((self.K, 1)), np.ones((self.K, 1)), np.zeros((self.K, n))
        self.counts = model.expenses.per_policy or s.premium_euro.any()
        self.pays = model.has_new_business or s.premium_euro.any() or s.premium_uc.any()
        self.payout, self.annuity_years = np.ones(len(self.pm)), np.zeros((3, T + 1, len(a), 1))
        for j in range(len(a)):
            self.payout[self.K + j], self.annuity_years[:, 1:, j, 0] = annuity_ratios(a, j, T, curve, shock)

    def collect(self, t):
        if not self.pays:
            return 0.0, 0.0, 0.0, 0.0
        s, K = self.s, self.K
        due = self.open[t] * (self.own_year[t] <= s.premium_years)[:, None]
        euro, units = due * s.premium_euro[:, None] * self.alive, due * s.premium_uc[:, None] * self.unit_alive
        new, loading = (s.entry_year == t)[:, None], s.premium_loading[:, None]
        self.pm[:K] += euro * (1 - loading) + new * s.pm_euro[:, None]
        self.guaranteed[:K] += euro * (1 - loading) + new * s.pm_euro[:, None]
        self.uc += units * (1 - loading) + new * s.pm_uc[:, None]
        self.floor += units * (1 - loading) * (s.death_floor > 0)[:, None]
        new_euro, new_units = s.pm_euro @ new[:, 0], s.pm_uc @ new[:, 0]
        return euro.sum(0) + new_euro, (euro * loading).sum(0), units.sum(0) + new_units, (units * loading).sum(0)

    def shocked(self, t, lapse, points):
        q, partial, shock = self.q[t], self.partial[t], self.shock
        if not shock.moves_decrements:
            return q, lapse, partial
        hit = np.broadcast_to(points, self.K)[:, None]

        def scaled(rate):
            return np.where(hit, np.clip(rate * shock.lapse_scale, rate - 0.2, 1), rate)

        more = np.minimum(q * shock.death_scale + shock.first_year_deaths * (t == 1), 1)
        return (
            np.where(hit & (q < 1), more, q),
            1 - (1 - scaled(lapse)) * (1 - hit * shock.mass_lapse * (t == 1)),
            scaled(partial),
        )

    def dying(self, q, lapse):
        return q * (1 - lapse) if self.model.behaviour.lapses_first else q

    def exits(self, t, long_rate):
        s, K, b = self.s, self.K, self.model.behaviour
        x, first = self.served - long_rate, self.own_year[t] == 1
        if first.any():
            expected = np.where(np.isnan(s.last_target_rate)[:, None], long_rate, s.last_target_rate[:, None])
            x[first] = np.nan_to_num(s.last_served_rate[:, None] - expected, nan=b.beta)[first]
        dynamic = b.rc_max * np.clip((b.beta - x) / (b.beta - b.alpha), 0, 1)
        dynamic += b.rc_min * np.clip((x - b.gamma) / (b.delta - b.gamma), 0, 1)
        dynamic[~(s.dynamic_lapses & (s.pm_euro + s.premium_euro > 0))] = 0
        q, lapse, partial = self.shocked(t, np.clip(self.structural[t] + dynamic, 0, 1), self.shock.euro_points)
        stays = (1 - lapse) * ((1 - q) * (1 - partial))
        kept = self.penalty[t] * (1 - stays - self.dying(q, lapse)) if self.penalty.any() else None
        policies = 0.0
        if self.counts:
            policies = s.policies @ (self.alive * self.open[t])
            self.alive = self.alive * np.where(self.open[t], (1 - q) * (1 - lapse), 1)
        if len(self.pm) > K:
            released, paid, in_force = np.broadcast_to(self.annuity_years[:, t], (3, *self.pm[K:].shape))
            kept = np.vstack([np.zeros(stays.shape) if kept is None else kept, released - paid])
            stays, policies = np.vstack([stays, 1 - released]), policies + self.model.annuities.policies @ in_force
        growth, stay, remaining = 1 + self.tmg[t, :, 0], self.pm * stays, self.guaranteed * stays
        gain, guaranteed_gain = (
            (0.0, 0.0) if kept is None else (growth @ (self.pm * kept), growth @ (self.guaranteed * kept))
        )
        self.ending = np.r_[self.own_year[t] == s.term, np.zeros(len(self.pm) - K, bool)]
        benefits = growth @ self.pm - (growth * ~self.ending) @ stay - gain
        guaranteed = growth @ self.guaranteed - (growth * ~self.ending) @ remaining - guaranteed_gain
        self.guaranteed = remaining * (growth * ~self.ending)[:, None]
        return {"stay": stay, "benefits": benefits, "guaranteed": guaranteed, "gain": gain, "policies": policies}

    def roll_units(self, t, growth):
        s = self.s
        q, lapse, partial = self.shocked(t, self.structural[t], self.shock.unit_points)
        dying, stays, net = self.dying(q, lapse), (1 - q) * (1 - lapse) * (1 - partial), 1 - s.loading_uc[:, None]
        penalty = self.penalty[t] * (1 - stays - dying)
        stays = stays * (self.own_year[t] != s.term)[:, None]
        opening, grown, floor = self.uc.sum(0), self.uc * growth, 0.0
        if s.death_floor.any():
            covered = self.open[t] * (self.own_year[t] <= s.floor_years)[:, None]
            floor = (dying * covered)[:, 0] @ np.maximum(self.floor - grown * net, 0)
            self.floor *= np.where(self.open[t], stays, 1)
        self.unit_alive *= np.where(self.open[t], (1 - q) * (1 - lapse), 1)
        self.uc = grown * (net * stays)
        kept, benefits = (1 - net + net * penalty)[:, 0] @ grown, (net * (1 - stays - penalty))[:, 0] @ grown
        return {"opening": opening, "kept": kept, "benefits": benefits, "floor": floor}

    def credit(self, t, stay, served):
        """What leaves after crediting, from the real reserves and from the guaranteed ones."""
        K, tmg, levy = self.K, self.tmg[t], self.model.sharing.social_levy
        self.pm, self.served = stay * (1 + served), served[:K]
        late, guaranteed = (stay[self.ending] * (served - tmg)[self.ending]).sum(0), 0.0
        self.pm[self.ending] = 0
        if levy:
            due = levy * np.maximum(served[:K], 0) * stay[:K] * ~self.ending[:K, None]
            guaranteed_due = levy * np.maximum(tmg[:K], 0) * self.guaranteed[:K] / (1 + tmg[:K])
            self.pm[:K] -= due
            self.guaranteed[:K] -= guaranteed_due
            late, guaranteed = late + due.sum(0), guaranteed_due.sum(0)
        return late, guaranteed


def annuity_ratios(a, j, T, curve, shock):
    """One annuity from its dated instalments: its value per unit of reserve, then by year the share of the reserve
    that is released, the share that is paid, and the chance that someone is alive."""
    years = np.arange(140)

    def survival(table, age):
        q = a.life_tables[table].death_rates(age + years)
        if shock.annuities:
            q = np.where(q < 1, np.minimum(q * shock.death_scale + shock.first_year_deaths * (years == 0), 1), 1)
        return np.r_[1, np.cumprod(1 - q)][:-1]

    first, second = survival(a.life_table[j], a.age[j]), survival(a.second_table[j], a.second_age[j])
    m, v = a.frequency[j], 1 / (1 + a.technical_rate[j])
    count = np.arange(a.deferral[j] * m, 135 * m)
    times, year = (count + (not a.in_advance[j])) / m, count // m + 1
    amounts = a.annuity[j] / m * np.interp(times, years, first + a.reversion[j] * (1 - first) * second)
    value = np.array([amounts[year > t] @ v ** (times[year > t] - t) for t in range(T + 1)])
    carried = np.array(
        [amounts[year == t] @ curve.discount(times[year == t]) / curve.prices[t] for t in range(1, T + 1)]
    )
    payout, alive = value[0] / a.reserve[j], first + (a.reversion[j] > 0) * (1 - first) * second
    return payout, (1 - div(value[1:] * v, value[:-1]), payout * div(carried * v, value[:-1]), alive[:T])
