"""The effective expansion ratio that each piece of evidence gives: `python -m benchmarks.fem_surrogate.exposure`."""

from functools import cache

import numpy as np
from scipy import optimize, stats

from benchmarks.capacity.large_beams import CRACKED, TESTS, large_beam
from rebarsight.core.random_fields import srm
from rebarsight.core.random_fields.law import fitted_law
from rebarsight.core.seeds import stream
from rebarsight.datasets.specimens import PAPER_KINDS
from rebarsight.fem_surrogate.exposure import Share
from rebarsight.fem_surrogate.rust import MEASURED_DIAMETER_MM, rust_mm_per_pct, rust_shape
from rebarsight.fem_surrogate.section import Section
from rebarsight.fem_surrogate.surrogate import crack_widths, roughness

Z_ONE_SIDED_95 = stats.norm.ppf(0.95)
BAND_LOSS_PCT = (10.0, 33.0)
"""The report found no trend of mean width with mean loss from 10 % to over 30 %; take the log as uniform there."""
SMALL_BEAM_POINTS = ((10.0, 0.1), (20.0, 0.2))
"""Mean loss and mean width: where the small beams' two bands meet, and the middle of the upper band."""
SMALL_BEAMS = [(Section(300, 160, 20, 3, diameter, spacing, 45), current) for diameter, spacing, current in PAPER_KINDS]


def smooth_widths(section, name, current, loss_pct):
    """From a share to the surrogate's (fields, bars, stations) widths, on SRM fields of that mean loss."""
    loss = srm.loss_fields(
        stream(0, "share"), 40, section.bar_count, 64, section.bar_spacing_mm, loss_pct, law=fitted_law()
    )
    rust = rust_mm_per_pct(name, current, section.bar_diameter_mm) * loss
    return lambda share: crack_widths(section, share * rust, rust_shape(name))


def specimen_logs(section, current, loss_pct):
    """From a share to the log of the mean width of each of 2,000 rough specimens under impressed current."""
    widths = smooth_widths(section, "impressed-current", current, loss_pct)
    factors = roughness().draw(stream(0, "share", "roughness"), (50, *widths(1.0).shape))
    return lambda share: np.log((widths(share) * factors).mean((-2, -1))).ravel()


def share_at(excess):
    """The share at which a rising function of it is zero."""
    return float(np.exp(optimize.brentq(lambda log_share: excess(np.exp(log_share)), -5, 4, xtol=1e-4)))


def specimen_share(section, current, loss_pct, width_mm):
    """A tested beam is one rough specimen, so its width is matched to the specimens' mean in the log."""
    logs = specimen_logs(section, current, loss_pct)
    return share_at(lambda share: logs(share).mean() - np.log(width_mm))


def large_beam_shares():
    """From the widths in close-up images, which are smaller than those read by hand and so infer more loss."""
    return {
        name: specimen_share(
            Section.of(large_beam(name)), 500, TESTS[name].mean_loss_pct, np.mean(TESTS[name].close_up_mm)
        )
        for name in CRACKED
    }


@cache
def small_beam_shares():
    """One for each of the three kinds."""
    return [stats.gmean([specimen_share(*kind, *point) for point in SMALL_BEAM_POINTS]) for kind in SMALL_BEAMS]


@cache
def roughness_variance():
    """Of the log of the share that a small beam seems to have, when all have the same and only their cracks differ."""
    variances = []
    for kind, share in zip(SMALL_BEAMS, small_beam_shares(), strict=True):
        logs = specimen_logs(*kind, stats.gmean(BAND_LOSS_PCT))
        slope = (logs(share * 1.2).mean() - logs(share / 1.2).mean()) / (2 * np.log(1.2))
        variances.append(logs(share).var() / slope**2)
    return float(np.mean(variances))


def as_tested(large):
    """The median is the large beams'. The spread adds the small beams' scatter to that of one more large beam."""
    among_large = np.log(large).var(ddof=1) * (1 + 1 / len(large))
    within_band = np.log(BAND_LOSS_PCT[1] / BAND_LOSS_PCT[0]) ** 2 / 12
    return Share(float(stats.gmean(large)), float(np.sqrt(among_large + within_band)))


def impressed_current(large):
    """The tests' scatter holds their cracks' roughness. The inversion allows for that itself, so it is taken out."""
    tested = as_tested(large)
    return Share(tested.median, float(np.sqrt(tested.log_sd**2 - roughness_variance())))


def wet_dry(tested):
    """90 % lies between the low end of the tests, where most rust runs out, and all net growth (eq. 5-28).

    No test supports this range, so nothing is taken out of it.
    """
    net_growth = 1 - (MEASURED_DIAMETER_MM / 400) / rust_mm_per_pct("wet-dry")
    low = tested.median * np.exp(-Z_ONE_SIDED_95 * tested.log_sd)
    return Share(float(np.sqrt(low * net_growth)), float(np.log(net_growth / low) / (2 * Z_ONE_SIDED_95)))


def natural_losses_pct(section, width_mm):
    """By eq. 2-2 (Vidal et al., with Alonso et al.'s penetration at first cracking) and eq. 2-3 (Zhang et al.)."""
    diameter = section.bar_diameter_mm
    at_cracking = np.pi * diameter * 1e-3 * (7.53 + 9.32 * section.cover_mm / diameter)
    lost_mm2 = np.array([at_cracking + width_mm / 0.0575, (width_mm - 0.164) / 0.1916])
    return 100 * lost_mm2 / (np.pi * diameter**2 / 4)


def law_share(section, loss_pct, width_mm):
    """A law is a regression, so it is matched to the mean width, under the corner bars."""
    widths = smooth_widths(section, "natural", None, loss_pct)
    return share_at(lambda share: widths(share)[:, [0, -1]].mean() - width_mm)


def natural():
    """Both laws, on the corner bars of three sections, at two widths."""
    sections = [Section(150, 280, 16, 2, 12, 106, 45), Section.of(large_beam()), Section(400, 800, 40, 4, 25, 98, 30)]
    logs = np.log(
        [
            law_share(section, loss, width)
            for section in sections
            for width in (0.5, 1.0)
            for loss in natural_losses_pct(section, width)
        ]
    )
    return Share(float(np.exp(logs.mean())), float(logs.std(ddof=1)))


def reported_shares():
    """Print the evidence, and give the ratio of each exposure."""
    large, small = large_beam_shares(), small_beam_shares()
    ratios = list(large.values())
    tested = as_tested(ratios)
    shares = {"impressed-current": impressed_current(ratios), "wet-dry": wet_dry(tested), "natural": natural()}
    print("large beams:", ", ".join(f"{name} {share:.3f}" for name, share in large.items()))
    print("small beams, as a check:", ", ".join(f"{share:.3f}" for share in small))
    print(f"the tests' log sd: {tested.log_sd:.2f}, of which roughness: {roughness_variance() ** 0.5:.2f}")
    for name, share in shares.items():
        print(f"{name}: median {share.median:.3f}, log sd {share.log_sd:.2f}")
    return shares


if __name__ == "__main__":
    reported_shares()
