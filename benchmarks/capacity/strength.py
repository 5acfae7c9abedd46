"""The fast strength model against the flexural analysis, on beams and loss fields that it was not fitted to."""

from collections import defaultdict

import numpy as np

from benchmarks.capacity.strength_cases import POPULATIONS, analysed_beams, errors, loadable
from rebarsight.capacity.strength.blend import fitted_blend
from rebarsight.capacity.strength.constants import knee_constants


def groups_of(beam, loss, _):
    deepest, mean = loss.loss_pct.max(), loss.loss_pct.mean()
    yield "all"
    yield "whole span" if len(loss.x_mm) > beam.span_mm / 10 else "short zone"
    yield "mean loss over 20 %" if mean > 20 else "mean loss up to 20 %"
    yield "a pit over 75 %" if deepest > 75 else "no pit over 75 %"
    features = {
        "no stirrups": not beam.stirrup_spacing_mm,
        "plain bars": beam.bar_type == "plain",
        "bars that stop short": beam.bar_cutoffs_mm,
        "second layer": beam.layer2_bar_count,
        "over 1,000 mm high": beam.height_mm > 1000,
        "even loss": not np.ptp(loss.loss_pct),
    }
    yield from (name for name, present in features.items() if present)


def report(analysed):
    found, groups = 100 * errors(analysed, knee_constants(), fitted_blend()), defaultdict(list)
    for index, one in enumerate(analysed):
        for name in groups_of(*one):
            groups[name].append(index)
    unblended = errors(analysed, knee_constants())[:, 0]
    print(f"Without the blend, the knee's RMS error is {np.sqrt(np.mean(unblended**2)):.1%}")
    print("Error in %: RMS, mean and highest for the knee's load, then RMS and mean for the peak's moment")
    for name, rows in sorted(groups.items()):
        load, peak = found[rows].T
        figures = np.sqrt(np.mean(load**2)), load.mean(), load.max(), np.sqrt(np.mean(peak**2)), peak.mean()
        print(f"{name:22}{len(rows):5}" + "".join(f"{figure:7.1f}" for figure in figures))


def main():
    for name, draw in POPULATIONS.items():
        report(loadable(analysed_beams(f"to score, {name}", 1000, draw)))


if __name__ == "__main__":
    main()
