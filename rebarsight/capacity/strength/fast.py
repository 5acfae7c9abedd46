"""The strengths that the Monte Carlo asks for."""

from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy.ndimage import uniform_filter1d

from rebarsight.capacity.strength import kernels
from rebarsight.capacity.strength.blend import fitted_blend
from rebarsight.capacity.strength.constants import knee_constants
from rebarsight.capacity.strength.model import FastModel
from rebarsight.capacity.strength.result import Strengths
from rebarsight.core.arrays import Array
from rebarsight.core.beam import Beam
from rebarsight.core.errors import InputError
from rebarsight.fem_surrogate.flexure import statics
from rebarsight.fem_surrogate.flexure.bars import developed_area_mm2
from rebarsight.fem_surrogate.flexure.fibres import FibreSection

_LEVELLING = 21
"""Pits are levelled over this many stations: 200 mm, several times the correlation length of the loss."""


def sound_yield_load_kn(beam: Beam) -> float:
    """The load at which the uncorroded, cracked elastic beam first yields.

    Args:
        beam: The beam and the pattern of its load. Where bars stop short, a section away from midspan may govern.

    Returns:
        The total load on top of self-weight, without model error; zero if the beam cannot carry itself.
    """
    section, x_mm = FibreSection.of(beam), statics.span_stations(beam)
    moment = section.sound_yield_moment()
    load = float(statics.load_for_moment(beam, moment))
    if beam.row_cutoffs_mm.any():
        sound = beam.model_copy(update={"layer2_loss_pct": None})
        developed = developed_area_mm2(sound, x_mm[:1], np.zeros((beam.bar_count, 1)))
        # Each row's stress and its lever arm both grow with its depth.
        share = section.row_depth_mm**2 @ developed / (section.row_depth_mm**2 @ section.row_area_mm2)
        spare = np.maximum(moment * share - statics.self_weight_moment(beam, x_mm), 0.0)
        load = min(load, float(np.min(spare / statics.lever_mm(beam, x_mm))))
    return load / 1e3


def strengths(
    beam: Beam,
    x_mm: Array,
    loss_pct: Array,
    *,
    measured: Array | bool | None = None,
    fy_mpa: Array | None = None,
    fc_mpa: Array | None = None,
    cover_mm: Array | None = None,
    layer2_factor: Array | None = None,
    edges_mm: Array | None = None,
) -> Strengths:
    """The bending strengths of many draws of one beam, without model error. None of them ever rises with loss.

    Args:
        beam: The beam and the pattern of its load.
        x_mm: A run of stations. The bars are sound at all others.
        loss_pct: The (draws, bottom bars, stations) losses. NaN counts as all lost.
        measured: The stations whose losses were read from the bars. The levelled strengths keep their pits.
            `True` marks them all, and so spares the work of levelling.
        fy_mpa: Each draw's yield strength, if it is not the beam's. The tensile strength follows in proportion.
        fc_mpa: Each draw's concrete strength, likewise.
        cover_mm: Each draw's cover, likewise.
        layer2_factor: What the second layer's expected loss is multiplied by in each draw.
        edges_mm: The rising edges of the cells for which `along_knm` is wanted. A station on an edge belongs to the
            cell that begins there, and a cell with no station between the supports is infinitely strong.

    Returns:
        One value of each strength a draw.

    Raises:
        InputError: The losses do not match the bars and stations.
    """
    if loss_pct.shape[1:] != (beam.bar_count, len(x_mm)):
        raise InputError(
            "loss_pct",
            "The values do not match the bars and stations.",
            "Give an array of samples by {bars} bars by {stations} stations.",
            bars=beam.bar_count,
            stations=len(x_mm),
        )
    model = _prepared(tuple((key, value) for key, value in beam if not isinstance(value, dict)))
    depth_mm = None if cover_mm is None else beam.depth_mm + beam.cover_mm - cover_mm
    given = {"fy_mpa": fy_mpa, "fc_mpa": fc_mpa, "depth_mm": depth_mm}
    scatter = {key: np.broadcast_to(values, len(loss_pct)) for key, values in given.items() if values is not None}
    solve = partial(model.moments, x_mm, scatter=scatter, layer2_factor=layer2_factor)
    moments, along, estimates = solve(loss_pct, edges_mm=edges_mm)
    levelled, unblended = moments, estimates[:, 0]
    if not np.all(measured):
        even = solve(_levelled(loss_pct, measured))
        levelled, unblended = np.maximum(moments, even.at_midspan), np.maximum(unblended, even.estimates[:, 0])
    return Strengths(
        yield_load_kn=statics.load_for_moment(beam, moments[kernels.YIELD]) / 1e3,
        yield_moment_knm=moments[kernels.YIELD] / 1e6,
        ultimate_moment_knm=moments[kernels.ULTIMATE] / 1e6,
        mean_loss_pct=model.even_loss_pct(unblended, scatter),
        levelled_yield_moment_knm=levelled[kernels.YIELD] / 1e6,
        levelled_ultimate_moment_knm=levelled[kernels.ULTIMATE] / 1e6,
        ultimate_limit_knm=moments[kernels.LIMIT] / 1e6,
        along_knm=along / np.float32(1e6),
    )


def _levelled(loss_pct: Array, measured: Array | bool | None) -> Array:
    """At the stations that were not measured, every bar takes the running mean of all."""
    mean = np.clip(np.fmin(loss_pct, 100), 0, None).mean(axis=1, keepdims=True)
    return np.where(False if measured is None else measured, loss_pct, uniform_filter1d(mean, _LEVELLING))


@lru_cache(maxsize=8)
def _prepared(keys: tuple[tuple[str, Any], ...]) -> FastModel:
    """A Monte Carlo asks for the same beam chunk after chunk. A Beam is not hashable, so this takes its keys."""
    return FastModel(Beam.model_construct(**dict(keys)), knee_constants(), fitted_blend())
