"""Random beams and losses with their flexural analyses: what the fast strength model is fitted to and scored on."""

from typing import NamedTuple

import numpy as np

from rebarsight.capacity.strength.model import FastModel
from rebarsight.core import Beam, ConvergenceError, LossField
from rebarsight.core.maps import stations
from rebarsight.core.random_fields.law import REPORT_LAW, fitted_law
from rebarsight.core.random_fields.srm import loss_fields
from rebarsight.core.seeds import stream
from rebarsight.datasets.population import draw_loss_pct
from rebarsight.fem_surrogate.flexure import LoadDeflection, analyse_flexure, statics


class AnalysedBeam(NamedTuple):
    beam: Beam
    loss: LossField
    curve: LoadDeflection


def draw_beam(rng, heights_mm, varied=True, bar_counts=(2, 6)):
    """Spans are 8 to 14 heights. Each further feature has its own chance.

    Unless `varied`, all bars are ribbed and reach the supports, and fewer beams have stirrups.
    """
    height = float(np.exp(rng.uniform(*np.log(heights_mm))))
    bars = int(rng.integers(*bar_counts, endpoint=True))
    diameter = float(np.clip(height / 22 * rng.uniform(0.7, 1.3), 10, 32))
    cover, spacing = float(rng.uniform(15, 25 + height / 25)), diameter * float(rng.uniform(3, 7))
    width, span = (bars - 1) * spacing + diameter + 2 * cover + 20, height * float(rng.uniform(8, 14))
    weight = min(24.0, 24.0 * (1000 / height) ** 3)  # so few bars could not carry the deepest beams' true weight
    fy = float(rng.uniform(300, 550))
    keys = {
        "width_mm": width, "height_mm": height, "cover_mm": cover, "bar_count": bars, "bar_diameter_mm": diameter,
        "bar_spacing_mm": spacing, "fy_mpa": fy, "fu_mpa": fy * rng.uniform(1.1, 1.5), "fc_mpa": rng.uniform(22, 55),
        "span_mm": span, "length_mm": span * rng.uniform(1, 1.12), "unit_weight_kn_m3": weight,
        "exposure": "natural", "load": str(rng.choice(["two-point", "midspan", "uniform"])),
    }  # fmt: skip
    if keys["load"] == "two-point":
        keys["shear_span_mm"] = span * rng.uniform(0.3, 0.47)
    cutoffs = [span * rng.uniform(0.05, 0.2) * (bar % 3 == 1) for bar in range(bars if varied else 0)]
    flange = {"flange_width_mm": width * rng.uniform(1.5, 3), "flange_thickness_mm": height * rng.uniform(0.12, 0.25)}
    second = {"layer2_bar_count": min(bars, 2), "layer2_bar_diameter_mm": diameter, "layer2_offset_mm": diameter + 25}
    options = (
        (1 / 3, flange),
        (1 / 3, {"top_bar_count": 2, "top_bar_diameter_mm": 0.7 * diameter}),
        (2 / 3, {"stirrup_diameter_mm": max(6, diameter / 2.2), "stirrup_spacing_mm": height * rng.uniform(0.3, 0.7)}),
        (1 / 3, second),
        (1 / 6, {"bar_cutoffs_mm": cutoffs}),
        (1 / 10, {"bar_type": "plain"}),
    )  # fmt: skip
    for chance, option in options if varied else options[:4]:
        keys |= option if rng.random() < (chance if varied else 1 / 3) else {}
    return Beam(**keys)


def draw_loss(rng, beam, varied=True):
    """A mean loss of up to 35 %: over the whole beam, or over 200 to 1,000 mm in its middle half.

    The fields have the source report's scatter, which pits more deeply than ours. If `varied`, half have ours instead,
    and a fifth get one more pit, which takes 60 to 100 % of a bar over 10 to 50 mm.
    """
    length = beam.overall_length_mm
    centre, half = length * rng.uniform(0.25, 0.75), rng.uniform(100, 500)
    x_mm = stations(0, length) if rng.random() < 0.5 else stations(max(centre - half, 0), min(centre + half, length))
    law = fitted_law() if varied and rng.random() >= 0.5 else REPORT_LAW
    loss = loss_fields(rng, 1, beam.bar_count, len(x_mm), beam.bar_spacing_mm, rng.uniform(0, 35), law)[0]
    if varied and rng.random() < 1 / 5:
        loss[rng.integers(beam.bar_count), np.abs(x_mm - centre) < rng.uniform(5, 25)] = rng.uniform(60, 100)
    return LossField(x_mm, loss)


def pitted(rng, varied=True):
    beam = draw_beam(rng, (180, 1000), varied)
    return beam, draw_loss(rng, beam, varied)


def deeply_pitted(rng):
    return pitted(rng, varied=False)


def as_assessed(rng):
    """Girders too, of 1 to 10 bars, with a mean loss of up to 60 %, as the inversion's prior has it or else even."""
    beam = draw_beam(rng, (180, 1800), bar_counts=(1, 10))
    x_mm, mean_pct = draw_loss(rng, beam).x_mm, 60 * rng.random() ** 1.5
    if rng.random() < 1 / 4:
        return beam, LossField(x_mm, np.full((beam.bar_count, len(x_mm)), mean_pct))
    return beam, LossField(x_mm, draw_loss_pct(rng, mean_pct, beam.bar_count, len(x_mm), beam.bar_spacing_mm))


POPULATIONS = {"varied": pitted, "deeply pitted": deeply_pitted, "as assessed": as_assessed}


def analysed_beams(label, count, draw=pitted):
    analysed = []
    for index in range(count):
        beam, loss = draw(stream(0, label, index))
        try:
            analysed.append(AnalysedBeam(beam, loss, analyse_flexure(beam, loss)))
        except ConvergenceError as error:
            print(f"{label} {index}: {error}")
    print(f"{label}: {len(analysed)} of {count} converged, and {len(loadable(analysed))} carry twice their own weight")
    return analysed


def loadable(analysed):
    """Those whose knee is over twice the moment from self-weight. A relative error means little for the others."""
    return [
        one
        for one in analysed
        if statics.moment_for_load(one.beam, 1e3 * one.curve.knee_kn) > 2 * statics.moment_for_load(one.beam, 0.0)
    ]


def errors(analysed, constants, blend=None):
    """(beams, 2) fast over analysed, less one: for the knee's load and for the peak's moment."""
    found = []
    for beam, loss, curve in analysed:
        model = FastModel(beam, constants, blend)
        at_yield, ultimate, _ = model.moments(loss.x_mm, loss.loss_pct[None]).at_midspan[:, 0]
        knee = statics.load_for_moment(beam, at_yield) / (1e3 * curve.knee_kn)
        found.append([knee, ultimate / statics.moment_for_load(beam, 1e3 * curve.peak_kn)])
    return np.array(found) - 1
