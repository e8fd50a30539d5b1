"""The twin's savings contracts and annuities."""

import numpy as np

from tests.twin.arithmetic import div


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
