"""The knee of a pitted beam, as a fitted blend of simple estimates of it.

Which estimate the load-deflection curve follows depends on how they compare: slip may bend it first, or a pit break.
The blend is two layers of weighted means, with the larger and the smaller of each pair passed on. No weight is
negative, and only the sound beam's traits set them, so more loss never gives a higher knee.
"""

from collections.abc import Mapping
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from rebarsight.core.arrays import Array

FITTED = Path(__file__).with_name("blend.npz")
"""Written by `python -m benchmarks.refit.knee`."""
BOUNDS = (0.7, 1.35)
"""On the blend over the first estimate. They hold it near the mechanics for beams unlike any that were fitted."""
_HIGHEST = 1.6
"""An estimate this far over the sound knee governs nothing, however much higher it lies."""
_FARTHEST_TRAIT = 2.5
"""In standard deviations of the fitted beams. A beam that lies farther out is blended as one that lies here."""
_ROUNDING = 0.03
"""Of the corner between the two of a pair, as a share of the sound knee."""

Blend = Mapping[str, Any]


def blended(weights: Blend, traits: Any, shares: Any, sound: Any, library: ModuleType = np) -> Any:
    """The knee over the sound beam's, from (draws, estimates) shares of it, of which the first is the best alone.

    `traits` and `sound`, the shares of the beam without loss, have one row for all draws or one for each. `library`
    is numpy or torch.
    """
    scaled = ((traits - weights["trait_means"]) / weights["trait_sds"]).clip(-_FARTHEST_TRAIT, _FARTHEST_TRAIT)
    heed = library.exp(scaled @ weights["heed"])
    first, second, last = (library.exp(weights[name]) for name in ("first", "second", "last"))
    slopes = library.exp(weights["slopes"] + scaled @ weights["slopes_by_trait"])
    first_bias, second_bias = (weights[name] + scaled @ weights[f"{name}_by_trait"] for name in ("bias", "second_bias"))

    def pairs(values: Any) -> Any:
        one, other = values[:, ::2], values[:, 1::2]
        middle, apart = (one + other) / 2, library.sqrt((one - other) ** 2 + _ROUNDING**2) / 2
        return library.concat([middle + apart, middle - apart], -1)

    def through(values: Any) -> Any:
        hidden = (values.clip(0, _HIGHEST) * heed) @ first / (heed @ first)
        hidden = pairs(1 + slopes * (hidden - 1) + first_bias) @ second / second.sum(0)
        return pairs(hidden + second_bias) @ last / last.sum()

    low, high = (bound * shares[:, 0] for bound in BOUNDS)
    return (1 + through(shares) - through(sound)).clip(low, high)


@cache
def fitted_blend() -> dict[str, Array]:
    with np.load(FITTED, allow_pickle=False) as file:
        return {name: values.astype(float) for name, values in file.items()}
