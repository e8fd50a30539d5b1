"""Euler steps of the CIR rate and its price of risk, with full truncation (Lord, Koekkoek and van Dijk, 2010)."""

import math

from almanac.arrays import Array
from almanac.compiled import kernel


@kernel
def advance(rate: Array, premium: Array, noise: Array, premium_noise: Array, terms: Array, sums: Array) -> None:
    """Take every sub-step of `noise`, shape (sub-steps, n), and add the seven integrals to `sums`, shape (7, n).

    `terms` is laid out by `cir_paths._terms`; its last item, 1 or -1, mirrors the noise.
    """
    step, pull, speed, premium_weight, vol = terms[0], terms[1], terms[2], terms[3], terms[4]
    level, reversion, root_vol, flat_vol, floor, sign = terms[5], terms[6], terms[7], terms[8], terms[9], terms[10]
    scale = sign * math.sqrt(step)
    r, rr, risk, risk_squared, r_risk, r_dw, risk_dw = sums[0], sums[1], sums[2], sums[3], sums[4], sums[5], sums[6]
    for index in range(len(noise)):
        shocks, others = noise[index], premium_noise[index]
        for path in range(len(rate)):
            short, price, shock = max(rate[path], 0.0), max(premium[path], floor), scale * shocks[path]
            root = math.sqrt(short)
            unit_price = price * root / vol
            rate[path] += (pull - (speed + premium_weight * price) * short) * step + vol * root * shock
            diffusion = root_vol * math.sqrt(abs(price)) + flat_vol
            premium[path] += reversion * (level - price) + diffusion * sign * others[path]
            r[path] += short * step
            rr[path] += short * short * step
            risk[path] += unit_price * step
            risk_squared[path] += unit_price * unit_price * step
            r_risk[path] += short * unit_price * step
            r_dw[path] += short * shock
            risk_dw[path] += unit_price * shock
