"""Lengths in each condition state of the AASHTO Manual for Bridge Element Inspection.

As inspectors do, each foot of the girder takes the worst state that is found in it.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from rebarsight.capacity.condition.findings import Defect, Findings
from rebarsight.core.arrays import Array
from rebarsight.core.beam import Beam
from rebarsight.core.maps import STATION_MM
from rebarsight.core.us_units import FOOT_MM, INCH_MM

_MEASURABLE_PCT = 2.0
"""About 0.25 mm off a 25 mm bar: what calipers can tell on a rusty one."""
SEVERE_LOSS_PCT = 20.0
"""State 4 is for defects that a structural review finds to affect strength. The manual gives no figure."""


class StateLengths(NamedTuple):
    """In mm. They add up to the beam's length."""

    cs1: float
    cs2: float
    cs3: float
    cs4: float
    unobserved: float


def defect_states(beam: Beam, found: Findings) -> dict[Defect, Array]:
    """The state, 1 to 3, at each station, of defects 1130, 1080, 1090 and 1120."""
    width_mm = np.maximum(found.width_mm.max(axis=0), found.transverse_mm)
    spalled, bare = found.spalled.any(axis=0), found.bare.any(axis=0)
    runs, _ = ndimage.label(spalled)
    across_mm = (found.spalled.sum(axis=0) - 1) * beam.bar_spacing_mm
    large = np.maximum(np.bincount(runs)[runs] * STATION_MM, across_mm) > 6 * INCH_MM
    deep = bare & (beam.cover_mm > INCH_MM)
    thinned = (found.bare & ~(found.loss_pct <= _MEASURABLE_PCT)).any(axis=0)
    return {
        "cracks": 1 + (width_mm >= 0.012 * INCH_MM) + (width_mm > 0.05 * INCH_MM),
        "spalls": 1 + spalled + (spalled & (large | deep)),
        "exposed_bars": np.where(thinned, 3, 1 + bare),
        "lime": np.where(found.stained, 3, 1 + found.lime.any(axis=0)),
    }


def state_lengths(beam: Beam, found: Findings, states: Array) -> StateLengths:
    """A foot without a defect is in state 1 only if at least half of it was seen."""
    starts_mm = np.arange(0, max(found.x_mm[-1], 1.0), FOOT_MM)
    starts = np.searchsorted(found.x_mm, starts_mm)
    counts = np.diff(starts, append=len(found.x_mm))
    worst = np.maximum.reduceat(states, starts)
    seen, loss_pct = (np.add.reduceat(part.mean(axis=0), starts) / counts for part in (found.seen, found.loss_pct))
    worst[(worst == 3) & (loss_pct >= SEVERE_LOSS_PCT)] = 4
    worst[(worst == 1) & (seen < 0.5)] = 5
    lengths = np.bincount(worst, np.diff(starts_mm, append=beam.overall_length_mm), minlength=6)[1:]
    return StateLengths(*lengths.round(1).tolist())
