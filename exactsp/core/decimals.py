"""The decimals that a whole array of floats prints as, without printing each one."""

from decimal import Decimal
from typing import Any

import numpy as np

#: The powers of 10 that floats hold exactly.
_POWERS = np.array([float(10**k) for k in range(23)])
#: 2^a * 5^b, at 23a + b.
_DIVISORS = np.array([2**a * 5**b for a in range(23) for b in range(23)], dtype=object)


def printed_ratios(array: Any) -> tuple[list[int], list[int]]:
    """The numerators and denominators of the decimals that finite floats print as."""
    digits, places, sure = _shortest_decimals(np.abs(array))
    twos = np.minimum(places, np.bitwise_count((digits & -digits) - 1))
    digits, fives = digits >> twos, places.copy()
    for power in (16, 8, 4, 2, 1):
        quotient = digits // 5**power
        divides = (quotient * 5**power == digits) & (fives >= power)
        digits, fives = digits + divides * (quotient - digits), fives - divides * power
    tops = (digits * np.sign(array).astype(np.int64)).tolist()
    bottoms = _DIVISORS[(places - twos) * 23 + fives].tolist()
    for i, value in zip(np.flatnonzero(~sure).tolist(), array[~sure].tolist(), strict=True):
        tops[i], bottoms[i] = Decimal(repr(value)).as_integer_ratio()
    return tops, bottoms


def _shortest_decimals(sizes: Any) -> tuple[Any, Any, Any]:
    """Each size as digits / 10^places, wherever that is `sure` to be what `repr` gives.

    `repr` gives the shortest decimal that lies within half a spacing of the float, and of those
    the nearest. Scaled to 17 digits, that is the nearest multiple of 100, of 10 or of 1: no two
    multiples of 100 lie so near. The scaling is exact, and close calls are left to `repr`.
    """
    usual = (sizes >= 1e-6) & (sizes < 1e15)
    zero, sizes = sizes == 0, np.where(usual, sizes, 1.0)
    places = np.minimum(16 - np.floor(np.log10(sizes)).astype(np.int64), 22)
    scale = _POWERS[places]
    product, error = _exact_product(sizes, scale)
    fraction, exponent = np.frexp(sizes)
    reach, whole = np.ldexp(scale, exponent - 54), product.astype(np.int64)
    digits, sure = whole, zero
    # Below a power of 2 the floats lie closer together, and below a power of 10 the decimals do.
    regular = (fraction != 0.5) & (product > 1e16) & (product < 1e17)
    for step in (1, 10, 100):
        floor = whole // step * step
        offset = (whole - floor) + error
        steps = np.rint(offset / step)
        miss = np.abs(offset - steps * step)
        near = miss < reach
        digits = np.where(near, floor + steps.astype(np.int64) * step, digits)
        sure = np.where(near, miss < step / 2 - 1e-6, sure) & (np.abs(miss - reach) > 1e-6)
    exact = (error == 0) & (whole == floor) & (product >= 1e16) & (product < 1e17)
    return digits, places, usual & (sure & regular | exact) | zero


def _exact_product(a: Any, b: Any) -> tuple[Any, Any]:
    """The rounded product and its exact error, by Dekker's splitting into halves."""

    def halves(value: Any) -> tuple[Any, Any]:
        spread = value * (2.0**27 + 1)
        high = spread - (spread - value)
        return high, value - high

    product, (a_high, a_low), (b_high, b_low) = a * b, halves(a), halves(b)
    return product, a_high * b_high - product + a_high * b_low + a_low * b_high + a_low * b_low
