"""The model points as the kernel reads them: their terms, and their exit rates year by year."""

import numpy as np

from almanac.projection.kernel import records
from almanac.projection.kernel.records import Records
from almanac.projection.liabilities import NEVER, Savings, death_rates
from almanac.projection.model import Model


def point_terms(model: Model) -> Records:
    savings, annuities = model.savings, model.annuities
    terms = np.zeros(len(savings) + len(annuities), records.TERMS)
    saving, annuity = terms[: len(savings)], terms[len(savings) :]
    before = np.maximum(savings.entry_year - 1, 0)
    has_euros = (savings.pm_euro > 0) | (savings.premium_euro > 0)
    for name, values in {
        "policies": savings.policies,
        "reserve": savings.pm_euro,
        "units": savings.pm_uc,
        "loading": savings.loading_euro,
        "unit_loading": savings.loading_uc,
        "pb_rate": savings.pb_rate,
        "tmg": savings.tmg_net,
        "tmg_after": savings.tmg_after,
        "last_served": np.nan_to_num(savings.last_served_rate),
        "last_target": np.nan_to_num(savings.last_target_rate),
        "has_served": ~np.isnan(savings.last_served_rate),
        "has_target": ~np.isnan(savings.last_target_rate),
        "dynamic": savings.dynamic_lapses & has_euros,
        "premium": savings.premium_euro,
        "unit_premium": savings.premium_uc,
        "premium_loading": savings.premium_loading,
        "penalty": savings.surrender_penalty,
        "floor": savings.death_floor,
        "new": savings.entry_year > 0,
        "first_year": before + 1,
        "last_year": before + savings.term,
        "tmg_until": before + savings.tmg_years,
        "premium_until": before + np.minimum(savings.premium_years, savings.term),
        "penalty_until": before + savings.penalty_years,
        "floor_until": before + savings.floor_years,
    }.items():
        saving[name] = values
    annuity["policies"], annuity["reserve"] = annuities.policies, annuities.reserve
    annuity["loading"], annuity["pb_rate"] = annuities.loading, annuities.pb_rate
    annuity["tmg"], annuity["first_year"], annuity["has_extra"] = annuities.technical_rate, 1, True
    annuity["last_year"] = annuity["tmg_until"] = NEVER
    for_all = model.expenses.per_policy > 0 or model.sharing.social_levy > 0
    special = (savings.premium_euro > 0) | (savings.surrender_penalty > 0) | (savings.term <= model.horizon)
    saving["has_extra"] = for_all | special | (savings.entry_year > 0)
    return terms


def decrement_rates(savings: Savings, horizon: int) -> Records:
    """Shape (horizon + 1, points). A point's age and seniority start to run when it enters."""
    rates = np.zeros((horizon + 1, len(savings)), records.DECREMENTS)
    elapsed = np.maximum(np.arange(horizon + 1)[:, None] - np.maximum(savings.entry_year, 1), 0)
    ages = savings.age + elapsed
    rates["death"] = death_rates(savings.life_tables, savings.life_table, ages)
    for name, choice in (("lapse", savings.lapse_table), ("partial", savings.partial_table)):
        for index in np.unique(choice):
            table, chosen = savings.lapse_tables[index], choice == index
            if table.rates.any():
                rates[name][:, chosen] = table.at(savings.seniority[chosen] + elapsed[:, chosen], ages[:, chosen])
    return rates
