"""Shortening a number that is compared with a pass mark."""

import math


def cut(number: float, decimals: int) -> float:
    """Rounded down, so that a rating factor of 0.996 never reads as a pass."""
    if not math.isfinite(number):
        return number
    nearest = round(number, decimals)
    return nearest if nearest <= number else round(nearest - 10**-decimals, decimals)
