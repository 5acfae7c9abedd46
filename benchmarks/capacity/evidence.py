"""Does the capacity follow the evidence? One girder under evidence of each kind, and random beams made worse."""

import argparse
from dataclasses import replace

import numpy as np

from benchmarks.capacity.simulated_beams import CLOSE_UP_MM, DRONE_MM, simulated_beams
from rebarsight.capacity import assess_beam
from rebarsight.core import Beam, CrackMap, Evidence, LossField
from rebarsight.core.maps import stations
from rebarsight.core.seeds import stream
from rebarsight.nets import load_inverter

GIRDER = Beam(
    width_mm=450, height_mm=1100, flange_width_mm=1500, flange_thickness_mm=180, cover_mm=40, bar_count=5,
    bar_diameter_mm=35, bar_spacing_mm=82, fy_mpa=420, fc_mpa=30, span_mm=15_000, length_mm=15_600, load="uniform",
    exposure="natural", stirrup_diameter_mm=13, stirrup_spacing_mm=200, bar_end="hooked",
)  # fmt: skip
"""Its own weight takes a quarter of its yield moment."""
CHANGES = ("all wider", "a stretch wider", "a new crack", "one bar wider", "a spall", "lime", "a coarser limit")
QUANTITIES = ("yield_load_kn", "ultimate_moment_knm", "failure_load_kn")


def girder_evidence():
    x_mm = stations(0, GIRDER.overall_length_mm)
    ones = np.ones((GIRDER.bar_count, len(x_mm)))
    middle = np.abs(x_mm - x_mm[-1] / 2) < 250
    return {
        "measured sound": Evidence(loss=LossField(x_mm, 0 * ones)),
        "no crack, limit 0.05 mm": Evidence(CrackMap(x_mm, 0 * ones)),
        "no crack, limit 0.3 mm": Evidence(CrackMap(x_mm, 0 * ones, np.array(0.3))),
        "0.3 mm cracks all along": Evidence(CrackMap(x_mm, 0.3 * ones)),
        "1 mm cracks all along": Evidence(CrackMap(x_mm, ones)),
        "2 mm cracks over 0.5 m": Evidence(CrackMap(x_mm, 2.0 * middle * ones)),
        "spalled over 0.5 m": Evidence(CrackMap(x_mm, 0 * ones, spalled=middle)),
        "20 % measured everywhere": Evidence(loss=LossField(x_mm, 20 * ones)),
        "20 % read every 100 mm": Evidence(loss=LossField(x_mm, 20 * ones, 100.0)),
        "20 % read every 500 mm": Evidence(loss=LossField(x_mm, 20 * ones, 500.0)),
        "20 % as the mean": None,
    }


def worse(rng, cracks, change):
    """The same crack map with more damage of one kind."""
    width, (bars, count) = cracks.width_mm, cracks.width_mm.shape
    stretch = np.abs(np.arange(count) - rng.uniform(0, count)) < rng.uniform(0.02, 0.5) * count
    factor = rng.uniform(1.1, 4)
    match change:
        case "all wider":
            return replace(cracks, width_mm=factor * width)
        case "a stretch wider":
            return replace(cracks, width_mm=np.where(stretch, factor * width, width))
        case "a new crack":
            return replace(cracks, width_mm=np.where(stretch, np.maximum(width, rng.uniform(0.1, 2.5)), width))
        case "one bar wider":
            return replace(cracks, width_mm=width + (np.arange(bars) == rng.integers(bars))[:, None] * factor / 4)
        case "a spall":
            return replace(cracks, spalled=stretch & cracks.observed)
        case "lime":
            return replace(cracks, lime=stretch & cracks.observed)
    return replace(cracks, detection_limit_mm=np.minimum(factor * cracks.detection_limit_mm, 1.0))


def rises(count, inverter, samples=500, label="made worse"):
    """For each random beam: the change, and the largest relative rise of any 5, 50 or 95 % capacity that it gave."""
    rng = stream(0, label)
    for index, truth in enumerate(simulated_beams(label, count, zones_mm=(400, 1000, None, None))):
        cracks, change = truth.read(rng, (0.03, 0.3)), CHANGES[index % len(CHANGES)]
        if rng.random() < 0.4:
            unseen = np.abs(np.linspace(0, 1, len(cracks.x_mm)) - rng.random()) < rng.uniform(0, 0.4)
            cracks = replace(cracks, width_mm=np.where(unseen, np.nan, cracks.width_mm))
        before, after = (
            [
                (summary.p05, summary.p50, summary.p95)
                for found in [assess_beam(truth.beam, Evidence(one), inverter=inverter, samples=samples, explain=False)]
                for summary in (getattr(found, name) for name in QUANTITIES)
            ]
            for one in (cracks, worse(rng, cracks, change))
        )
        yield change, float(np.max(np.subtract(after, before) / np.maximum(before, 1.0)))


def drone_over_close_up(count, inverter):
    """The yield moment's p05 and p50 of simulated beams as a drone reads them, over those from a close-up."""
    rng = stream(0, "read twice")
    for truth in simulated_beams("read twice", count, [400, None]):
        close, drone = (
            assess_beam(
                truth.beam, Evidence(truth.read(rng, limits)), inverter=inverter, samples=600, explain=False
            ).yield_moment_knm
            for limits in (CLOSE_UP_MM, DRONE_MM)
        )
        yield drone.p05 / max(close.p05, 1e-6), drone.p50 / close.p50


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=70)
    parser.add_argument("--model")
    options = parser.parse_args()
    inverter = load_inverter(options.model)
    print("Residual ratio p05, p50, p95; yield moment's (p95 - p05) / p50; mean loss p50, p95; action")
    for label, evidence in girder_evidence().items():
        beam = GIRDER if evidence else GIRDER.model_copy(update={"mean_loss_pct": 20.0})
        found = assess_beam(beam, evidence, inverter=inverter, explain=False)
        ratio, moment, loss = found.residual_ratio, found.yield_moment_knm, found.mean_loss_pct
        figures = ratio.p05, ratio.p50, ratio.p95, (moment.p95 - moment.p05) / moment.p50, loss.p50, loss.p95
        print(f"{label:26}", *(f"{figure:6.3f}" for figure in figures), found.action)
    found = list(rises(options.count, inverter))
    for change in CHANGES if found else ():
        values = [rise for name, rise in found if name == change]
        print(f"{change:16} {len(values)} beams; largest rise {100 * max(values):.2f} %")
    for name, ratios in zip(("p05", "p50"), np.transpose(list(drone_over_close_up(300, inverter))), strict=True):
        print(
            f"drone's {name} over close-up's: median {np.median(ratios):.2f}, most {ratios.max():.2f};"
            f" over 1.03 in {np.sum(ratios > 1.03)} of {len(ratios)}"
        )


if __name__ == "__main__":
    main()
