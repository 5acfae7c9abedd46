"""The error of the inferred loss, between a flat map and the limit of the inversion, beside simpler methods."""

import argparse

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks.nets import limit
from rebarsight.datasets.inputs import section_features
from rebarsight.nets import load_inverter

WINDOW = 21


def ridge_features(case, cracks):
    """200 mm of the bar's own widths, its neighbours' and all bars', with the section and its products with them."""
    width = cracks.width_mm
    beside = np.pad(width, ((1, 1), (0, 0)))
    maps = np.stack([width, beside[:-2] + beside[2:], np.broadcast_to(width.mean(axis=0), width.shape)], axis=-1)
    windows = sliding_window_view(np.pad(maps, ((0, 0), (WINDOW // 2,) * 2, (0, 0)), "symmetric"), WINDOW, axis=1)
    section = section_features(case.section, case.pressing).T[:, None]
    section = np.broadcast_to(section, (*width.shape, section.shape[-1]))
    products = section[..., None] * windows.mean(axis=-1)[:, :, None]
    parts = [windows, section, products, cracks.detection_limit_mm, cracks.detection_limit_mm * (width == 0)]
    rust = np.column_stack([part.reshape(width.size, -1) for part in [*parts, np.ones_like(width)]])
    return np.column_stack([np.ones(width.size), rust / case.pressing.mm_per_pct])


def ridge(training, quality):
    """Least squares on four fifths of `training`, with the penalty that does best on the rest."""
    sums = [[0.0, 0.0], [0.0, 0.0]]
    for index, case in enumerate(training):
        x, part = ridge_features(case, case.cracks[quality]), sums[index % 5 == 0]
        part[0] += x.T @ x / len(x)
        part[1] += x.T @ case.loss_pct.ravel() / len(x)
    (gram, moment), (held_gram, held_moment) = sums
    fits = [np.linalg.solve(gram + penalty * np.diag(np.diag(gram) + 1e-9), moment) for penalty in 0.1 ** np.arange(7)]
    best = min(fits, key=lambda beta: beta @ held_gram @ beta - 2 * beta @ held_moment)
    return lambda case, cracks: np.clip(ridge_features(case, cracks) @ best, 0, 100).reshape(case.loss_pct.shape)


def network(inverter):
    return lambda case, cracks: inverter.rust_map(case.section, case.pressing, cracks).expected_pct


def closed(squares, flat, least):
    """The share of the gap in RMSE, and its standard error over resampled beams."""
    picks = np.random.default_rng(0).integers(len(squares), size=(500, len(squares)))
    picks[0] = np.arange(len(squares))
    own, flat, least = (np.sqrt(values[picks].mean(1)) for values in (squares, flat, least))
    shares = (flat - own) / (flat - least)
    return f"{100 * shares[0]:4.0f} ± {100 * shares.std():2.0f} %"


def table(scored, chains, quality, methods, constant_pct):
    """Each method's RMSE against the truth, and the share of two gaps that it closes.

    The shares are expectations under the posterior, which has less sampling error than the one true field of a beam.
    """

    def expected(maps):
        """A map's squared error exceeds the posterior's variance by its squared distance from the posterior mean."""
        return np.array([np.mean(np.prod(one.mean(1) - map_pct, 0)) for one, map_pct in zip(chains, maps, strict=True)])

    variance = np.array([np.mean(one**2) - np.mean(np.prod(one.mean(1), 0)) for one in chains])
    constant = variance + expected([constant_pct] * len(scored))
    level = np.array([np.mean(one**2) - np.prod(one.mean((1, 2, 3))) for one in chains])
    print(f"\n{quality}: {len(scored)} beams. RMSE in points of loss, on the truth and expected; gap closed from")
    print(f"  {'':<44} {'':>5} {'':>5}  {'a constant':>11}  the best level of each beam")

    def row(name, on_truth, squares):
        gaps = "  ".join(closed(squares, flat, variance) for flat in (constant, level))
        print(f"  {name:<44} {on_truth.mean() ** 0.5:5.2f} {squares.mean() ** 0.5:5.2f}  {gaps}")

    row(
        "one constant for all beams",
        np.array([np.mean((constant_pct - case.loss_pct) ** 2) for case in scored]),
        constant,
    )
    row("the best level of each beam", limit.limit_squares(scored, chains, flat=True), level)
    for name, method in methods.items():
        maps = [method(case, case.cracks[quality]) for case in scored]
        on_truth = np.array([np.mean((one - case.loss_pct) ** 2) for one, case in zip(maps, scored, strict=True)])
        row(name, on_truth, variance + expected(maps))
    row("the limit", limit.limit_squares(scored, chains), variance)


def print_means(scored, chains, method, quality):
    """Whether a method errs low, in all beams and in the two kinds where it is likeliest to."""
    means = np.array(
        [
            (method(case, case.cracks[quality]).mean(), one.mean(), case.loss_pct.mean())
            for case, one in zip(scored, chains, strict=True)
        ]
    )
    thin = [case.section.side_cover_mm < 0.7 * case.section.cover_mm for case in scored]
    print("  Mean loss by the shipped pix2pix, by the posterior, and true:")
    for name, rows in {"all": means, "thin side cover": means[thin], "over 40 %": means[means[:, 2] > 40]}.items():
        print(f"    {name}, {len(rows)} beams: {rows.mean(0).round(1)}")


def compare(options, inverters):
    scored, chains = limit.sampled(options)
    training = list(limit.cases("to fit", 4 * options.count))
    constant_pct = np.mean([case.loss_pct.mean() for case in training])
    for quality in limit.QUALITIES:
        methods = {"ridge regression": ridge(training, quality)}
        methods |= {name: network(inverter) for name, inverter in inverters.items()}
        table(scored, chains[quality], quality, methods, constant_pct)
        print_means(scored, chains[quality], methods["shipped pix2pix"], quality)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--model", nargs="*", default=[], help="further pix2pix folders, to show beside the shipped one"
    )
    limit.add_options(parser)
    options = parser.parse_args()
    compare(options, {"shipped pix2pix": load_inverter()} | {folder: load_inverter(folder) for folder in options.model})


if __name__ == "__main__":
    main()
