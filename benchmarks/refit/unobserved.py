"""Fit the spread of unobserved stretches to simulated beams with parts hidden, and write loss/unobserved.json."""

import json

import numpy as np

from benchmarks.capacity.simulated_beams import describe, inside, simulated_beams
from benchmarks.capacity.unobserved import table_ranks
from rebarsight.capacity.loss import unobserved
from rebarsight.core.files import write_atomic

BEAMS = 400
CANDIDATES = (0.35, 0.5, 0.65, 0.8, 0.95)


def main():
    """The least spread with which 90 % of the yield loads lie inside their intervals, and at most 5 % under them."""
    truths = list(simulated_beams("hidden, to fit", BEAMS, [None]))
    found = table_ranks(truths, CANDIDATES)
    for trend_sd, ranks in zip(CANDIDATES, found, strict=True):
        describe(f"trend sd {trend_sd}", ranks)
    margins = np.minimum(inside(found[..., 1].T) - 0.9, 0.05 - np.mean(found[..., 1] < 0.05, axis=1))
    if margins[0] > 0 or margins.max() < 0:
        raise SystemExit(f"The best spread lies outside {CANDIDATES}. Widen CANDIDATES.")
    best = round(float(np.interp(0, np.maximum.accumulate(margins), CANDIDATES)), 3)
    record = {"refit": "python -m benchmarks.refit.unobserved", "trend_sd": best}
    write_atomic(unobserved.FITTED, json.dumps(record, indent=1) + "\n")
    print(record)


if __name__ == "__main__":
    main()
