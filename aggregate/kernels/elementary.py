"""exp and log for lanes, accurate to rounding. The C library's take one number at a time."""

import math

from epinomics.aggregate.kernels.compiling import inner_kernel
from epinomics.aggregate.kernels.lanes import Lanes, bits_of, floor, from_bits, maximum, minimum, shift_right

# log 2 in two parts, the first of which can be multiplied by any exponent exactly.
_LOG_TWO_HIGH = math.floor(math.log(2) * 2**32) / 2**32
_LOG_TWO_LOW = 1.9082149292705877e-10
_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(13, -1, -1))
_ATANH_SERIES = tuple(2 / power for power in range(21, 0, -2))
_BITS_OF_ROOT_HALF, _BITS_OF_ONE, _BITS_OF_2_TO_52 = 0x3FE6A09E667F3BCD, 0x3FF0000000000000, 0x4330000000000000
_MANTISSA, _EXPONENT_BIAS = 2**52 - 1, 1023


@inner_kernel
def exp(x: Lanes) -> Lanes:
    """2^k × exp(r), with r within ±log(2)/2. Arguments are clipped to ±700."""
    x = maximum(minimum(x, 700.0), -700.0)
    twos = floor(x * (1 / math.log(2)) + 0.5)
    rest = x - twos * _LOG_TWO_HIGH - twos * _LOG_TWO_LOW
    series: Lanes = 0.0
    for coefficient in _EXP_SERIES:
        series = series * rest + coefficient
    return series * from_bits(bits_of(twos + (2.0**52 + _EXPONENT_BIAS)) << 52)


@inner_kernel
def log(x: Lanes) -> Lanes:
    """k × log(2) + 2 atanh((m − 1)/(m + 1)), for positive x = 2^k × m with m between √½ and √2."""
    shifted = bits_of(x) + (_BITS_OF_ONE - _BITS_OF_ROOT_HALF)
    twos = from_bits(shift_right(shifted, 52) | _BITS_OF_2_TO_52) - (2.0**52 + _EXPONENT_BIAS)
    mantissa = from_bits((shifted & _MANTISSA) + _BITS_OF_ROOT_HALF)
    ratio = (mantissa - 1.0) / (mantissa + 1.0)
    square = ratio * ratio
    series: Lanes = 0.0
    for coefficient in _ATANH_SERIES:
        series = series * square + coefficient
    return twos * _LOG_TWO_HIGH + (ratio * series + twos * _LOG_TWO_LOW)


@inner_kernel
def log1p(x: Lanes) -> Lanes:
    """log(1 + x), corrected for the digits of x that the sum loses."""
    total = 1.0 + x
    return log(total) + (x - (total - 1.0)) / total
