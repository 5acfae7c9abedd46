"""Simulated specimens: a section, its steel loss, and the cracks that follow from it."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from rebarsight.core.arrays import Array
from rebarsight.core.random_fields import srm
from rebarsight.core.random_fields.law import FieldLaw
from rebarsight.core.seeds import stream
from rebarsight.datasets.population import draw_loss_pct, draw_mean_loss_pct
from rebarsight.fem_surrogate.rust import RustShape, rust_mm_per_pct
from rebarsight.fem_surrogate.section import Section
from rebarsight.fem_surrogate.surrogate import crack_widths, draw_section, roughness

STATIONS = 64
"""About as far as a crack carries the rust's pressure along a bar."""
MM_PER_PCT_RANGE = (0.0005, 1.0)
"""From thin bars under a high current to thick ones under natural rust, with the exposures' spreads."""
_FC_LOG_SD, _COVER_LOG_SD = 0.12, 0.08
"""As built against as drawn: about 4 MPa and 3 mm. They are assumed."""
_CRACKED_ALL_OVER = 0.1
"""Of the source report's ten small beams, at least one cracked most under its inner bar (5.2.1.3)."""
PAPER_STATIONS = 41
PAPER_KINDS = ((12.7, 95.0, 100.0), (12.7, 57.0, 500.0), (19.1, 57.0, 100.0))
"""Bar diameter, spacing and current of the source report's three kinds of specimen (its table 5-3)."""
PAPER_WIDTH_RANGE_MM = 2.0
"""The width of a white pixel in its images (table 5-4)."""
_PAPER_MEANS_PCT = (2.0, 35.0)
"""It does not state its specimens' mean losses; these span its tests."""
_PAPER_IN_RANGE, _PAPER_SAMPLES = 0.998, 150


@dataclass(frozen=True, eq=False)
class Specimen:
    """`section` is as drawn; the widths come from the section as built. Arrays are (bars, stations)."""

    section: Section
    shape: RustShape
    mm_per_pct: float
    """Pressing rust for each per cent of loss."""
    loss_pct: Array
    width_mm: Array


def built_widths(rng: np.random.Generator, section: Section, expansion_mm: Array, shape: RustShape) -> Array:
    """The surrogate's widths with what it cannot know: the cover and strength as built, and roughness."""
    built = replace(
        section,
        fc_mpa=section.fc_mpa * float(np.exp(rng.normal(0, _FC_LOG_SD))),
        cover_mm=section.cover_mm * float(np.exp(rng.normal(0, _COVER_LOG_SD))),
    )
    width = crack_widths(built, expansion_mm, shape)
    if section.bar_count > 2 and rng.random() < _CRACKED_ALL_OVER:
        # In the analysis inner cracks stay shut. In some real beams they open, as a lone bar's does. The outer bars
        # keep their widths: opened too, a narrow crack beside a thin side cover would pass for little rust.
        side_cover_mm = max(built.side_cover_mm, 2 * built.cover_mm)
        alone = replace(built, bar_count=1, width_mm=2 * side_cover_mm + built.bar_diameter_mm)
        width[1:-1] += rng.random() * (crack_widths(alone, expansion_mm[1:-1, None], shape)[:, 0] - width[1:-1])
    return width * roughness().draw(rng, width.shape)


def draw_specimen(rng: np.random.Generator, law: FieldLaw | None = None) -> Specimen:
    """A specimen of any section the surrogate covers.

    Its pressing rust for each per cent of loss spans every exposure's, so a database outlives their calibration.
    """
    section = draw_section(rng)
    shape: RustShape = "uniform" if rng.random() < 0.3 else "soffit-side"
    mm_per_pct = float(np.exp(rng.uniform(*np.log(MM_PER_PCT_RANGE))))
    mean_loss_pct = draw_mean_loss_pct(rng, mm_per_pct)
    loss = draw_loss_pct(rng, mean_loss_pct, section.bar_count, STATIONS, section.bar_spacing_mm, law)
    return Specimen(section, shape, mm_per_pct, loss, built_widths(rng, section, mm_per_pct * loss, shape))


def paper_section(diameter_mm: float, spacing_mm: float) -> Section:
    """The source report's small beam (its table 5-3 and 5.6)."""
    return Section(300.0, 160.0, 20.0, 3, diameter_mm, spacing_mm, 45.0)


def _paper_corrosion(rng: np.random.Generator, index: int) -> tuple[Section, float, Array]:
    diameter, spacing, current = PAPER_KINDS[index % len(PAPER_KINDS)]
    loss = srm.loss_fields(rng, 1, 3, PAPER_STATIONS, spacing, rng.uniform(*_PAPER_MEANS_PCT))[0]
    return paper_section(diameter, spacing), rust_mm_per_pct("impressed-current", current), loss


@cache
def _paper_width_factor() -> float:
    samples = [_paper_corrosion(stream(0, "paper widths", index), index) for index in range(_PAPER_SAMPLES)]
    widths = [crack_widths(section, slope * loss, "soffit-side") for section, slope, loss in samples]
    return min(PAPER_WIDTH_RANGE_MM / float(np.quantile(widths, _PAPER_IN_RANGE)), 1.0)


def paper_widths_mm(section: Section, rust_mm: Array) -> Array:
    """The widths with all of the rust pressing, as the source report assumes, scaled to fit its images.

    It chose its images' range to hold its widths (5.7). Our analysis opens wider cracks under the same rust, and
    unscaled a sixth of them would clip.
    """
    return _paper_width_factor() * crack_widths(section, rust_mm, "soffit-side")


def paper_specimen(rng: np.random.Generator, index: int) -> Specimen:
    """One of the source report's three kinds, in turn."""
    section, mm_per_pct, loss = _paper_corrosion(rng, index)
    return Specimen(section, "soffit-side", mm_per_pct, loss, paper_widths_mm(section, mm_per_pct * loss))
