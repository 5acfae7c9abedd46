"""What a camera makes of true crack widths: noise, a detection limit, and stretches it never saw."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from rebarsight.core.arrays import Array

LIMIT_RANGE_MM = (0.01, 1.0)
"""From a microscope to a distant drone."""
GAUGE_LOG_SD = 0.15
"""A width of 0.2 mm read to 0.03 mm, the error of our own widths on real profiles."""


class Readings(NamedTuple):
    """(specimens, bars, stations) arrays, with the meanings they have in a CrackMap."""

    width_mm: Array
    detection_limit_mm: Array
    width_sd_mm: Array


def read_widths(rng: np.random.Generator, width_mm: Array, limit_mm: Array) -> Readings:
    """Measure (specimens, bars, stations) widths under stated detection limits, which broadcast against them.

    A limit is not sharp. The true one differs from the stated one, and near it a crack is found along only a part
    of its 10 mm, so that the mean reads between zero and the truth.

    No crack is read where there is none. The network's answer must rise with the limit, so one that had learned to
    discount faint readings under a coarse limit would discount real ones in a close-up too.
    """
    each = (len(width_mm), 1, 1)
    limit = np.broadcast_to(limit_mm, width_mm.shape)
    wander = np.sqrt(5) * uniform_filter1d(rng.standard_normal(width_mm.shape, np.float32), 5, mode="wrap")
    true_limit = limit * np.exp(rng.normal(0.05, 0.25, each) + rng.uniform(0, 0.3, each) * wander)
    found = np.clip(0.5 + (width_mm / true_limit - 1) / rng.uniform(0.05, 1.0, each), 0, 1)

    relative, floor = rng.uniform(0, 0.15, each), rng.uniform(0, 0.25, each) * limit
    noise = np.hypot(relative * width_mm, floor) * rng.standard_normal(width_mm.shape, np.float32)
    read = found * np.maximum(width_mm * np.exp(rng.normal(0, 0.04, each)) + noise, 0)
    stated = rng.random(each) < 0.6  # a table of widths states no error
    return Readings(read, limit, stated * (read > 0) * np.hypot(relative * read, floor))


def read_sharply(rng: np.random.Generator, width_mm: Array, limit_mm: Array, log_sd: float = GAUGE_LOG_SD) -> Readings:
    """Measure as with a gauge: a lognormal error at each station, and zero for whatever then reads under the limit."""
    limit = np.broadcast_to(limit_mm, width_mm.shape)
    read = width_mm * np.exp(log_sd * rng.standard_normal(width_mm.shape, np.float32))
    return Readings(read * (read >= limit), limit, np.zeros_like(read))


def _stretches(rng: np.random.Generator, shape: tuple[int, ...], chance: float, longest: float) -> Array:
    """True along one random stretch of each row that has one; `shape` is (specimens, bars or 1, stations)."""
    rows = (*shape[:-1], 1)
    distance = np.abs(np.arange(shape[-1]) - rng.uniform(0, shape[-1], rows))
    return (rng.random(rows) < chance) & (2 * distance < rng.uniform(1, longest, rows))


def draw_readings(rng: np.random.Generator, width_mm: Array) -> Readings:
    """Readings of every quality from a crack gauge to a distant drone, some with parts unseen (NaN)."""
    count, bars, stations = width_mm.shape
    each, along = (count, 1, 1), (count, 1, stations)
    usual = np.exp(rng.uniform(np.log(0.03), np.log(0.5), each))
    finest, coarsest = np.log(LIMIT_RANGE_MM)
    anywhere = np.exp(rng.uniform(finest, coarsest, (2, *each)))
    limit = np.where(rng.random(each) < 0.75, usual, anywhere[0])
    limit = np.where(_stretches(rng, along, 0.2, 60), anywhere[1], limit)
    by_gauge, parts = count // 3, []
    for read, rows in ((read_sharply, slice(by_gauge)), (read_widths, slice(by_gauge, None))):
        parts.append(read(rng, width_mm[rows], limit[rows]))
    readings = Readings(*map(np.concatenate, zip(*parts, strict=True)))

    unseen = _stretches(rng, along, 0.3, 50) | _stretches(rng, width_mm.shape, 0.06, 30)
    unseen |= (rng.random(each) < 0.12) & (rng.random((count, bars, 1)) < 0.5)
    unseen |= rng.random(width_mm.shape) < (rng.random(each) < 0.08) * rng.uniform(0, 0.9, each)
    unseen &= ~unseen.all(axis=(1, 2), keepdims=True)
    return readings._replace(width_mm=np.where(unseen, np.nan, readings.width_mm))
