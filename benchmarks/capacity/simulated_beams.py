"""Simulated beams whose loss and capacity are known, on random streams that no database uses."""

from dataclasses import asdict, replace
from typing import NamedTuple

import numpy as np

from rebarsight.capacity.loss.zone import zone_stations
from rebarsight.capacity.monte_carlo import draw_beams
from rebarsight.capacity.strength import sound_yield_load_kn, strengths
from rebarsight.core import Beam, CrackMap, InputError, LossField
from rebarsight.core.seeds import stream
from rebarsight.datasets.population import draw_loss_pct, draw_mean_loss_pct
from rebarsight.datasets.readings import read_widths
from rebarsight.datasets.specimens import built_widths
from rebarsight.fem_surrogate.exposure import Share, pressing_share, rust_per_pct
from rebarsight.fem_surrogate.rust import rust_shape
from rebarsight.fem_surrogate.surrogate import draw_section

MOST_LOSS_PCT = {"impressed-current": 35, "wet-dry": 20, "natural": 12}
CLOSE_UP_MM, DRONE_MM = (0.03, 0.08), (0.2, 0.45)
"""Ranges of the detection limit."""


class Truth(NamedTuple):
    beam: Beam
    share: float
    loss_pct: np.ndarray
    width_mm: np.ndarray

    @property
    def known_share(self):
        return Share(self.share, 0.0)

    @property
    def yield_load_kn(self):
        return strengths(self.beam, zone_stations(self.beam), self.loss_pct[None]).yield_load_kn[0]

    def read(self, rng, limits_mm):
        readings = read_widths(rng, self.width_mm[None], np.array(rng.uniform(*limits_mm)))
        return CrackMap(zone_stations(self.beam), *(array[0] for array in readings))

    def opened(self, rng, count):
        """Breakouts at random cells, read to 10 %."""
        spots = np.full(self.loss_pct.shape, np.nan)
        cells = rng.integers(0, spots.shape, (count, 2)).T
        spots[*cells] = np.minimum(self.loss_pct[*cells] * np.exp(rng.normal(0, 0.1, count)), 100)
        return LossField(zone_stations(self.beam), spots)


def beam_of(section, exposure, zone_mm=None):
    """A beam of that section about ten depths long, corroded over `zone_mm` at midspan or else all along."""
    span = float(np.clip(round(section.height_mm / 10) * 100, 2000, 6000))
    keys = {"span_mm": span, "load": "two-point", "shear_span_mm": 0.4 * span, "fy_mpa": 420, "exposure": exposure}
    if zone_mm is not None:
        start = round((span - zone_mm) / 20) * 10
        keys |= {"corroded_from_mm": start, "corroded_to_mm": start + zone_mm}
    sizes = {key: value for key, value in asdict(section).items() if value or not key.startswith("stirrup")}
    return Beam(**sizes, **keys)


def corrode(rng, section, beam, as_trained=True, share=None):
    """The mean loss follows the database's prior, or else is uniform up to what the exposure is seen to reach."""
    prior = pressing_share(beam.exposure)
    share = share or prior.median * np.exp(rng.normal(0, prior.log_sd))
    uniform = rng.uniform(0.03, 1) * MOST_LOSS_PCT[beam.exposure]
    mean = draw_mean_loss_pct(rng, share * rust_per_pct(beam)) if as_trained else uniform
    loss = draw_loss_pct(rng, mean, beam.bar_count, len(zone_stations(beam)), beam.bar_spacing_mm)
    width = built_widths(rng, section, share * rust_per_pct(beam) * loss, rust_shape(beam.exposure))
    return Truth(beam, share, loss, width)


def simulated_beams(label, count, zones_mm=(400, 1000, None), as_trained=True):
    """Beams of any covered section and exposure, but for those that could barely carry themselves."""
    rng, made = stream(0, "benchmark", label), 0
    while made < count:
        section = draw_section(rng)
        section = replace(section, height_mm=max(section.height_mm, 250.0))
        try:
            beam = beam_of(section, list(MOST_LOSS_PCT)[made % 3], zones_mm[made // 3 % len(zones_mm)])
        except InputError:
            continue
        weight_kn = 24e-9 * beam.width_mm * beam.height_mm * beam.span_mm
        if sound_yield_load_kn(beam) > weight_kn:
            made += 1
            yield corrode(rng, section, beam, as_trained)


def ranks(truth, model, rng, draws=300):
    """Where the true mean loss and the true yield load fall among the draws, from 0 to 1, without model error."""
    drawn = draw_beams(truth.beam, model, rng, draws)
    pairs = (drawn.mean_loss_pct, truth.loss_pct.mean()), (drawn.strengths.yield_load_kn, truth.yield_load_kn)
    # Draws equal the truth, but for rounding, when the weakest section was measured. The rank is random among them.
    return [
        np.interp(rng.random(), [0, 1], [np.mean(values < true * (1 - 1e-4)), np.mean(values <= true * (1 + 1e-4))])
        for values, true in pairs
    ]


def inside(rank):
    return np.mean((np.asarray(rank) >= 0.05) & (np.asarray(rank) <= 0.95), axis=0)


def describe(label, rank):
    rank = np.array(rank)
    loss, load = 100 * inside(rank)
    under = np.mean(rank[:, 1] < 0.05)
    print(
        f"{label:<52} n {len(rank):4d}  90 % interval holds: mean loss {loss:4.1f} %, yield load {load:4.1f} %;"
        f"  under p05 {100 * under:4.1f} ± {100 * np.sqrt(under * (1 - under) / len(rank)):.1f} %"
    )
