"""Yield and ultimate strength without iteration: what each bar can pull at each station, against the moment there."""

import math
from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from rebarsight.capacity.strength import kernels
from rebarsight.capacity.strength.bar_forces import BLOCK, WINDOWS, BarLaws
from rebarsight.capacity.strength.blend import Blend, blended
from rebarsight.capacity.strength.constants import KneeConstants
from rebarsight.core.arrays import Array
from rebarsight.core.beam import Beam
from rebarsight.core.compiled import single
from rebarsight.core.maps import STATION_MM, on_stations
from rebarsight.fem_surrogate.flexure import bars, statics
from rebarsight.fem_surrogate.flexure.fibres import CRUSHING_STRAIN, FibreSection
from rebarsight.fem_surrogate.steel import RUPTURE_STRAIN, Steel, steel_stress

_SHARES = np.linspace(0, 1, 41)
_PROBES = np.array([0.6, 0.72, 0.85, 1.0, 1.2, 1.45])
"""The effect of scatter is interpolated between sections whose strength or depth is these shares of the mean."""
_WORN_PCT = 35
"""By this loss, bond has fallen to what friction and stirrups keep."""


class Moments(NamedTuple):
    """In N mm."""

    at_midspan: Array
    """(kinds, draws), with the kinds that `kernels` names."""
    along: Array
    """(draws, yield or ultimate, cells): the least that any section in each cell resists."""
    estimates: Array
    """(draws, estimates): what the knee is blended from."""


class FastModel:
    """All that depends on the beam alone. Without a `blend`, the knee is the first of its estimates."""

    def __init__(self, beam: Beam, constants: KneeConstants, blend: Blend | None) -> None:
        self.beam, self.constants, self.blend = beam, constants, blend
        span_mm = statics.span_stations(beam)
        # Stations are added beyond the supports until the blocks are whole, with one of them centred on midspan.
        before = (1 - len(span_mm) // 2) % BLOCK
        self._inside = slice(before, before + len(span_mm))
        self._x_mm = span_mm[0] + STATION_MM * (np.arange(BLOCK * math.ceil(self._inside.stop / BLOCK)) - before)
        self._tables = self._tables_of(beam)
        self._log_factors: dict[str, Array] = {}
        self._bars, self._span = self._bar_laws(), self._span_laws()

    def moments(
        self,
        x_mm: Array,
        loss_pct: Array,
        *,
        scatter: Mapping[str, Array] | None = None,
        layer2_factor: Array | None = None,
        edges_mm: Array | None = None,
    ) -> Moments:
        """The arguments are those of `strengths`. `scatter` gives each draw its fy_mpa, fc_mpa or depth_mm."""
        tables = self._scattered_tables(scatter or {}).astype(np.float32)
        found = self._estimated(x_mm, loss_pct, tables, layer2_factor, edges_mm)
        if self.blend:
            strength = tables[:, kernels.YIELD, -1:] / self._tables[kernels.YIELD, -1].astype(np.float32)
            kept = blended(self.blend, self.traits, self.shares(found.estimates, strength), self.sound_shares)
            # A matrix product's last bits depend on the number of rows, and a draw must not depend on its batch.
            knee = self.sound.at_midspan[kernels.YIELD] * strength[:, 0] * kept.astype(np.float32)
            found.at_midspan[kernels.YIELD] = np.minimum(knee, found.at_midspan[kernels.ULTIMATE])
        return found

    @cached_property
    def sound(self) -> Moments:
        """Of the beam without loss. The blend leaves these as they are."""
        tables, no_loss = self._scattered_tables({}).astype(np.float32), np.zeros((1, self.beam.bar_count, 1))
        return self._estimated(self._x_mm[:1], no_loss, tables, np.zeros(1), None)

    def shares(self, estimates: Array, strength: Array | float = 1.0) -> Array:
        """Each moment over `strength` times the sound knee, and each mean over the sound beam's."""
        sound = np.maximum(self.sound.estimates, 1e-9)
        is_moment = np.arange(kernels.ESTIMATES) < kernels.MOMENT_ESTIMATES
        return estimates / np.where(is_moment, strength * sound[:, :1], sound)

    @cached_property
    def sound_shares(self) -> Array:
        return self.shares(self.sound.estimates)

    @cached_property
    def traits(self) -> Array:
        """One row of what the blend is told of the sound beam."""
        beam, bars, (at_yield, at_peak, _) = self.beam, self._bars, self._tables
        loading = beam.load == "midspan", beam.load == "uniform", statics.shear_span_mm(beam) / beam.span_mm
        layout = bars.weights[beam.bar_count :].sum(), beam.row_cutoffs_mm.any()
        bond = *np.log(bars.grip[0, [0, _WORN_PCT]] * beam.span_mm), beam.bar_type == "plain"
        section = beam.fy_mpa, bars.fu_over_fy, at_peak[-1] / at_yield[-1], at_yield[len(_SHARES) // 2] / at_yield[-1]
        size = math.log(beam.span_mm), beam.span_mm / beam.height_mm, self._span.midspan_weight / at_yield[-1]
        return np.array([[*loading, *layout, *bond, *section, *size]], float)

    def _estimated(
        self, x_mm: Array, loss_pct: Array, tables: Array, layer2_factor: Array | None, edges_mm: Array | None
    ) -> Moments:
        offset = round((x_mm[0] - self._x_mm[0]) / STATION_MM)
        start, stop = np.clip([offset, offset + len(x_mm)], self._inside.start, self._inside.stop).tolist()
        inside = loss_pct[..., start - offset : stop - offset] if stop > start else loss_pct[..., :0]
        second = self._second_layer(self._x_mm[start:stop], inside, layer2_factor)
        bottom, cells = np.require(inside, np.float32, ["C", "W"]), self._cells(edges_mm)
        return Moments(*kernels.moments(bottom, start, second, self._bars, self._span, tables, cells))

    def even_loss_pct(self, yield_moment: Array, scatter: Mapping[str, Array]) -> Array:
        """The loss, the same in all bars, that brings the sound beam down to these unblended yield moments."""
        return np.maximum(100 * (1 - self._even_share(yield_moment, scatter) / self._sound_share), 0)

    def _even_share(self, yield_moment: Array, scatter: Mapping[str, Array]) -> Array:
        tables = self._scattered_tables(scatter)[:, kernels.YIELD, :-1]
        return np.clip((yield_moment[:, None] - tables[:, :-1]) / np.maximum(np.diff(tables), 1e-9), 0, 1).mean(axis=1)

    @cached_property
    def _sound_share(self) -> float:
        """The share at midspan that is as strong as the sound beam: under 1 if bond or a short bar's end governs."""
        return max(self._even_share(self.sound.at_midspan[kernels.YIELD], {}).item(), 1e-9)

    def _cells(self, edges_mm: Array | None) -> Array:
        """Each cell's first block and the one past its last. A block that an edge cuts belongs to both cells."""
        edges = self._inside.start + np.searchsorted(self._x_mm[self._inside], [0] if edges_mm is None else edges_mm)
        first, past = edges[:-1] // BLOCK, -(-edges[1:] // BLOCK)
        return np.stack([first, np.where(np.diff(edges) > 0, past, first)], axis=1).astype(np.uint64)

    def _bar_laws(self) -> BarLaws:
        beam, constants = self.beam, self.constants
        rows, steel = bars.Rows.of(beam), Steel.of(beam)
        weights = rows.area_mm2 * (rows.depth_mm / beam.depth_mm) ** constants.second_layer_power
        weights[beam.bar_count :] *= constants.second_layer
        acting = rows.acting(beam, self._x_mm).reshape(len(weights), -1, BLOCK).min(axis=2)
        weights, by_depth = weights / weights.sum(), rows.area_mm2 * rows.depth_mm / (rows.area_mm2 @ rows.depth_mm)
        stopped = ~acting[beam.bar_count :].all(axis=0)
        # The bottom bars weigh more because the second layer lags behind them. Where it has stopped, they must not.
        acting = acting * np.minimum((by_depth @ acting + 1e-9) / (weights @ acting + 1e-9), 1) ** stopped
        values = {
            "weights": weights,
            "limit_weights": by_depth,
            "grip": constants.bond * bars.grip(beam, np.arange(101.0)),
            "acting": acting,
            "gains": self._hardening_gains(steel),
            "fu_over_fy": steel.fu_mpa / steel.fy_mpa,
            "stretch": constants.opening_mm / (steel.yield_strain * BLOCK * STATION_MM),
        }
        return BarLaws(*(single((constants._asdict() | values)[name]) for name in BarLaws._fields))

    def _span_laws(self) -> kernels.SpanLaws:
        """A block bears the largest moment of its stations."""
        beam, constants = self.beam, self.constants
        lever = statics.lever_mm(beam, self._x_mm)
        around = self._x_mm + constants.spread * beam.span_mm * np.linspace(-0.5, 0.5, 9)[:, None]
        averaged = np.minimum(np.abs(statics.lever_mm(beam, around)).mean(axis=0), lever)
        largest = np.reshape([statics.self_weight_moment(beam, self._x_mm), averaged, lever], (3, -1, BLOCK)).max(
            axis=2
        )
        return kernels.SpanLaws(
            largest[0].astype(np.float32),
            (statics.lever_mm(beam, beam.overall_length_mm / 2) / largest[1:]).astype(np.float32),
            (largest[1].clip(0) / largest[1].clip(0).sum()).astype(np.float32),
            float(statics.moment_for_load(beam, 0.0)),
            single(constants.rupture_factor),
            single(constants.strongest),
            constants.slipping_part,
        )

    def _second_layer(self, x_mm: Array, loss_pct: Array, factor: Array | None) -> Array:
        """Its (draws, span stations) losses, from the bottom bars' at `x_mm`."""
        if not self.beam.layer2_bar_count:
            return np.empty((len(loss_pct), 0), np.float32)
        mean = on_stations(x_mm, loss_pct.mean(axis=1, keepdims=True, dtype=np.float32), self._x_mm, fill=0.0)
        second = bars.second_layer_loss_pct(self.beam, self._x_mm, mean)
        return (second if factor is None else second * np.asarray(factor, np.float32)[:, None]).astype(np.float32, "C")

    def _scattered_tables(self, scatter: Mapping[str, Array]) -> Array:
        """The tables of each draw, by power laws between probes. The last entry is repeated, for interpolation."""
        tables, knots = self._tables[None], np.log(_PROBES)
        for key, values in scatter.items():
            if key not in self._log_factors:
                probed = np.array([self._tables_of(_probe(self.beam, key, share)) for share in _PROBES.tolist()])
                self._log_factors[key] = np.log((probed + 1e-9) / (self._tables + 1e-9))
            place = np.log(np.maximum(values / getattr(self.beam, key), 1e-6))
            below = np.searchsorted(knots[1:-1], place)
            low, high = self._log_factors[key][below], self._log_factors[key][below + 1]
            tables = tables * np.exp(
                low + ((place - knots[below]) / np.diff(knots)[below])[:, None, None] * (high - low)
            )
        return np.maximum.accumulate(np.concatenate([tables, tables[..., -1:]], axis=2), axis=2)

    def _tables_of(self, beam: Beam) -> Array:
        """The section's (yield or ultimate or limit, shares) moments."""
        constants, section = self.constants, FibreSection.of(beam)
        at_yield, at_peak = np.maximum.accumulate([
            section.moment(_SHARES, constants.knee_strain * section.steel.yield_strain, constants.knee_shortening),
            section.moment(_SHARES, constants.peak_strain, CRUSHING_STRAIN),
        ], axis=1)  # fmt: skip
        at_yield = np.interp(_SHARES * (1 + constants.reserve * (1 - _SHARES) ** 4), _SHARES, at_yield)
        limit = section.steel.fu_mpa * (section.row_area_mm2 @ section.row_depth_mm)
        return np.array([at_yield, at_peak, limit * _SHARES])

    def _hardening_gains(self, steel: Steel) -> Array:
        """(windows, stations) stresses at the knee, over that of the longest window and over the window's length.

        A pit near a support must stretch further than one at midspan before the deflection shows it.
        """
        constants, span_mm, windows = self.constants, self.beam.span_mm, np.array(WINDOWS)[:, None]
        centrality = np.maximum(statics.from_support_mm(self.beam, self._x_mm) / (span_mm / 2), 0.1)
        plastic = constants.pit_strain * (span_mm / 5000) ** constants.span_power / centrality
        plastic = plastic / windows**constants.length_power
        strains = np.linspace(steel.yield_strain, RUPTURE_STRAIN, 30)
        curve = [steel_stress(strain, steel)[0] for strain in strains]
        stress = np.interp(steel.yield_strain * (1 + plastic), strains, curve)
        return stress / stress[-1] / windows


def _probe(beam: Beam, key: str, share: float) -> Beam:
    if key == "depth_mm":
        cover_mm = beam.cover_mm + (1 - share) * beam.depth_mm
        return beam.model_copy(update={"cover_mm": cover_mm, "top_cover_mm": beam.top_cover_mm or beam.cover_mm})
    if key == "fy_mpa" and beam.fu_mpa:
        return beam.model_copy(update={"fy_mpa": share * beam.fy_mpa, "fu_mpa": share * beam.fu_mpa})
    return beam.model_copy(update={key: share * getattr(beam, key)})
