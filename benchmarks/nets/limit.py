"""The limit of the inversion: the posterior of a few hundred simulated beams, with checks that it has converged.

The beams are built as drawn, crack as the surrogate and its roughness say, and are read by gauge. The sampler knows
all of that and the networks do not, so no method can beat it. The chains are kept in `--cache` for the other
benchmarks.
"""

import argparse
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from scipy import stats

from benchmarks.capacity.simulated_beams import CLOSE_UP_MM, DRONE_MM, simulated_beams
from benchmarks.nets.likelihood import Likelihood
from benchmarks.nets.posterior import Prior, sample, split_r_hat, tensor
from rebarsight.capacity.loss.zone import zone_stations
from rebarsight.core import CrackMap
from rebarsight.core.seeds import stream
from rebarsight.datasets.inputs import Pressing
from rebarsight.datasets.readings import read_sharply
from rebarsight.fem_surrogate import surrogate
from rebarsight.fem_surrogate.exposure import rust_per_pct
from rebarsight.fem_surrogate.rust import rust_shape
from rebarsight.fem_surrogate.section import Section
from rebarsight.fem_surrogate.surrogate import network
from rebarsight.fem_surrogate.surrogate.features import describe, surroundings

QUALITIES = {"close-up": CLOSE_UP_MM, "drone": DRONE_MM}
CHAINS, STRIDE = 2, 4
MOST_BARS = 6
"""The sampler's cost grows with the bars, and further inner bars repeat each other."""
CACHE = Path("build/posterior")


class Case(NamedTuple):
    """A 400 mm stretch whose expansion for each per cent of loss is known."""

    section: Section
    pressing: Pressing
    loss_pct: np.ndarray
    cracks: dict[str, CrackMap]


def cases(label, count):
    drawn = simulated_beams(label, 10 * count, [400])
    truths = (one for one in drawn if one.beam.bar_count <= MOST_BARS)
    for index, truth in enumerate(islice(truths, count)):
        rng, section, beam = stream(0, "limit", label, index), Section.of(truth.beam), truth.beam
        pressing = Pressing(rust_shape(beam.exposure), truth.share * rust_per_pct(beam), 0.0)
        width = surrogate.rough_widths(rng, section, pressing.mm_per_pct * truth.loss_pct, pressing.shape)
        cracks = {}
        for quality, limits in QUALITIES.items():
            read = read_sharply(rng, width, np.array(rng.uniform(*limits)))
            cracks[quality] = CrackMap(zone_stations(beam), read.width_mm, read.detection_limit_mm)
        yield Case(section, pressing, truth.loss_pct, cracks)


def surrogate_widths(group):
    """The product's surrogate in torch, from these cases' losses.

    Its network, which is most of the cost, is run at every fourth station and interpolated. `check_widths` shows
    how little that changes.
    """
    weights = {name: tensor(values) for name, values in network.fitted_weights().items()}
    traits = tensor([describe(case.section, case.pressing.shape) for case in group])[:, :, :, None]
    mm_per_pct = tensor([case.pressing.mm_per_pct for case in group])[:, None, None]
    stations = np.arange(group[0].loss_pct.shape[-1])
    between = tensor(np.maximum(1 - np.abs(stations[:, None] - stations[::STRIDE]) / STRIDE, 0))

    def widths(loss_pct):
        size, pattern = network.size_and_pattern(surroundings(mm_per_pct * loss_pct, torch)[..., ::STRIDE, :], torch)
        slopes = network.slopes_of(weights, traits, pattern, torch)
        return (between @ (slopes * network.ramps(size, torch)).sum(-1, keepdim=True))[..., 0].mean(1)

    return widths


def check_widths(scored):
    logs = []
    for case in scored:
        exact = surrogate.crack_widths(case.section, case.pressing.mm_per_pct * case.loss_pct, case.pressing.shape)
        ours = surrogate_widths([case])(tensor(case.loss_pct[None]))[0].numpy()
        logs += list(np.log(ours[exact > 0.02] / exact[exact > 0.02]))
    print(f"The sampler's widths differ from the surrogate's by {np.std(logs):.1%}; {surrogate.roughness()}")


def run_chains(group, warm_up, draws):
    """(qualities, chains, draws, cases, bars, stations) losses, for cases that share a bar count."""
    maps = [case.cracks[quality] for quality in QUALITIES for _ in range(CHAINS) for case in group]
    repeated = group * (len(QUALITIES) * CHAINS)
    prior = Prior(
        [case.section for case in repeated], [case.pressing.mm_per_pct for case in repeated], len(maps[0].x_mm)
    )
    read, limits = np.array([(one.width_mm, one.detection_limit_mm) for one in maps]).swapaxes(0, 1)
    found = sample(prior, surrogate_widths(repeated), Likelihood(read, limits, surrogate.roughness()), warm_up, draws)
    return np.moveaxis(found.reshape(draws, len(QUALITIES), CHAINS, len(group), *read.shape[1:]), 0, 2)


def posteriors(scored, cache=CACHE, warm_up=30, draws=50):
    """For each quality, each case's (chains, draws, bars, stations) losses. A stopped run resumes from `cache`."""
    found = {}
    by_bars = sorted(range(len(scored)), key=lambda index: scored[index].section.bar_count)
    while by_bars:
        bars = scored[by_bars[0]].section.bar_count
        indices = [index for index in by_bars if scored[index].section.bar_count == bars][: max(36 // bars, 1)]
        by_bars, group = by_bars[len(indices) :], [scored[index] for index in indices]
        key = sum(case.cracks["close-up"].width_mm.sum() + case.loss_pct.sum() for case in group)
        path = cache / f"{bars}-{warm_up}-{draws}-{key:.3f}.npy"
        if not path.exists():
            torch.manual_seed(int(key))
            chains = run_chains(group, warm_up, draws).astype(np.float16)
            cache.mkdir(parents=True, exist_ok=True)
            np.save(path, chains)
        found |= dict(zip(indices, np.moveaxis(np.load(path).astype(float), 3, 0), strict=True))
    return {quality: [found[index][at] for index in range(len(scored))] for at, quality in enumerate(QUALITIES)}


def limit_squares(scored, chains, flat=False):
    """Each case's squared error of the posterior mean, or of that map's mean as one level for the whole beam.

    The two chains' errors are multiplied, which cancels their independent Monte Carlo errors.
    """
    axes = (1, 2, 3) if flat else 1
    errors = [one.mean(axes, keepdims=True)[:, 0] - case.loss_pct for case, one in zip(scored, chains, strict=True)]
    return np.array([np.mean(first * second) for first, second in errors])


def check(scored, chains):
    """If the chains sample the posterior, they agree, the truth ranks evenly among them, and they know their error."""
    means = np.stack([one.mean((2, 3)) for one in chains], -1)
    r_hat = split_r_hat(means)
    rank = np.mean(means < [case.loss_pct.mean() for case in scored], (0, 1))
    counts = np.histogram(rank, 5, (0, 1))[0]
    own = np.mean([np.mean((one[0, :, None] - one[1, None, ::5]) ** 2) / 2 for one in chains])
    print(
        f"  split R-hat of the mean loss: median {np.median(r_hat):.3f}, under 1.1 in {np.mean(r_hat < 1.1):.0%} and"
        f" under 1.2 in {np.mean(r_hat < 1.2):.0%}\n  the truth's rank by fifths: {counts.tolist()},"
        f" chi-squared p = {stats.chisquare(counts).pvalue:.2f}; inside 90 %: {np.mean(np.abs(rank - 0.5) <= 0.45):.0%}"
        f"\n  RMSE on the truth {limit_squares(scored, chains).mean() ** 0.5:.2f}; by its own spread {own**0.5:.2f}"
    )


def add_options(parser):
    parser.add_argument("--count", type=int, default=400)
    parser.add_argument("--draws", type=int, default=50, help="kept from each chain, after 30 of warm-up")
    parser.add_argument("--cache", type=Path, default=CACHE)


def sampled(options):
    torch.set_flush_denormal(True)
    scored = list(cases("held out", options.count))
    return scored, posteriors(scored, options.cache, draws=options.draws)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add_options(parser)
    scored, chains = sampled(parser.parse_args())
    check_widths(scored)
    for quality in QUALITIES:
        print(f"{quality}: {len(scored)} beams")
        check(scored, chains[quality])


if __name__ == "__main__":
    main()
