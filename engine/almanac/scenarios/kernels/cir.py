"""Euler steps of the CIR rate and its price of risk, with full truncation (Lord, Koekkoek and van Dijk, 2010)."""

import math

import numpy as np

from almanac.arrays import Array
from almanac.compiled import kernel

# The rows of a few paths sit at fixed offsets in one small array. The compiler then sees that they cannot overlap,
# and steps the paths side by side.
_LANES = 64
_RATE, _PREMIUM, _R, _RR, _L, _LL, _RL, _R_DW, _L_DW = range(0, 9 * _LANES, _LANES)


@kernel
def advance(state: Array, noise: Array, premium_noise: Array, terms: Array) -> None:
    """Take every sub-step of `noise`, shape (sub-steps, n). `state` is (9, n): rate, premium, then seven integrals.

    `terms` is laid out by `cir_paths._terms`; its last item, 1 or -1, mirrors the noise.
    """
    step, pull, speed, premium_weight, vol = terms[0], terms[1], terms[2], terms[3], terms[4]
    level, reversion, root_vol, flat_vol, floor, sign = terms[5], terms[6], terms[7], terms[8], terms[9], terms[10]
    scale, work = sign * math.sqrt(step), np.empty(9 * _LANES)
    for first in range(0, state.shape[1], _LANES):
        width = min(_LANES, state.shape[1] - first)
        for row in range(9):
            for lane in range(width):
                work[row * _LANES + lane] = state[row, first + lane]
        for index in range(len(noise)):
            shocks, others = noise[index, first:], premium_noise[index, first:]
            for lane in range(min(width, _LANES)):
                rate, price = max(work[_RATE + lane], 0.0), max(work[_PREMIUM + lane], floor)
                root, shock = math.sqrt(rate), scale * shocks[lane]
                unit_price = price * root / vol
                diffusion = root_vol * math.sqrt(abs(price)) + flat_vol
                work[_PREMIUM + lane] += reversion * (level - price) + diffusion * sign * others[lane]
                work[_RATE + lane] += (pull - (speed + premium_weight * price) * rate) * step + vol * root * shock
                work[_R + lane] += rate * step
                work[_RR + lane] += rate * rate * step
                work[_L + lane] += unit_price * step
                work[_LL + lane] += unit_price * unit_price * step
                work[_RL + lane] += rate * unit_price * step
                work[_R_DW + lane] += rate * shock
                work[_L_DW + lane] += unit_price * shock
        for row in range(9):
            for lane in range(width):
                state[row, first + lane] = work[row * _LANES + lane]
