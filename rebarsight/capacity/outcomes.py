"""The parts of an Assessment that our procedure and the source report's make in the same way."""

from typing import Any

import numpy as np

from rebarsight.capacity.assessment import Summary
from rebarsight.capacity.monte_carlo import Capacities
from rebarsight.capacity.strength import Strengths, sound_yield_load_kn, strengths
from rebarsight.core.arrays import Array, frozen
from rebarsight.core.beam import Beam
from rebarsight.core.errors import ConvergenceError, InputError, Notice
from rebarsight.core.maps import LossField, on_stations, stations
from rebarsight.fem_surrogate.flexure import LoadDeflection, analyse_flexure, statics

_FAST_EXCESS = 1.1
"""Of the knee's moment: over three times the fast model's usual error."""


def checked_sound_load_kn(beam: Beam) -> float:
    sound = sound_yield_load_kn(beam)
    if sound <= 0:
        cause = "Even without corrosion, the beam would yield under its own weight."
        raise InputError("span_mm", cause, "Check the span, the section and the bars.")
    return sound


def summaries(beam: Beam, drawn: Strengths | Capacities, mean_loss_pct: Array) -> dict[str, Any]:
    """The fields of an Assessment that follow from the draws. Draws without twins are set against one sound beam."""
    sound = checked_sound_load_kn(beam)
    ratio = drawn.residual_ratio if isinstance(drawn, Capacities) else drawn.yield_load_kn / sound
    return {
        "yield_load_kn": Summary.of(drawn.yield_load_kn),
        "yield_moment_knm": Summary.of(drawn.yield_moment_knm),
        "ultimate_moment_knm": Summary.of(drawn.ultimate_moment_knm),
        "residual_ratio": Summary.of(ratio),
        "mean_loss_pct": Summary.of(mean_loss_pct),
        "sound_yield_load_kn": sound,
        "yield_load_samples_kn": frozen(drawn.yield_load_kn),
    }


def over_whole_beam(beam: Beam, x_mm: Array, loss_pct: Array) -> LossField:
    whole = stations(0, beam.overall_length_mm)
    return LossField(whole, on_stations(x_mm, np.asarray(loss_pct, float), whole, fill=0.0))


def median_curve(beam: Beam, x_mm: Array, loss_pct: Array) -> tuple[LoadDeflection | None, list[Notice]]:
    """The curve only illustrates, so an analysis that fails costs the report its figure and nothing else."""
    try:
        return analyse_flexure(beam, LossField(x_mm, np.clip(loss_pct, 0, 100))), []
    except ConvergenceError:
        return None, [Notice("The flexural analysis of the median beam did not converge, so its curve is left out.")]


def fast_model_warnings(beam: Beam, x_mm: Array, loss_pct: Array, curve: LoadDeflection) -> list[Notice]:
    """A warning if the model that the draws use is well above `curve`, the analysis of the same loss."""
    fast = strengths(beam, x_mm, np.clip(loss_pct, 0, 100)[None])
    if 1e6 * fast.yield_moment_knm[0] <= _FAST_EXCESS * statics.moment_for_load(beam, 1e3 * curve.knee_kn):
        return []
    return [
        Notice(
            "The flexural analysis of the median beam yields at {analysed:.1f} kN, where the fast model behind the "
            "bending figures gives {fast:.1f} kN. They may be too high by as much. Check with `rebarsight bend`.",
            analysed=curve.knee_kn,
            fast=float(fast.yield_load_kn[0]),
        )
    ]
