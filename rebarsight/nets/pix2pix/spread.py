"""The generator's draws of the rust, scored on what capacity depends on: stations, stretches, bars and sections."""

import torch
from torch import Tensor
from torch.nn import functional

from rebarsight.core.random_fields.law import FieldLaw
from rebarsight.datasets.inputs import OFFSET_MM
from rebarsight.nets.pix2pix.generator import Prediction
from rebarsight.nets.rust_map import level_at

_STRETCH = 16
"""Stations; about the length over which a loss acts on the yield load."""
_LEAST_LOSS_PCT = 0.5
"""Added to both sides of the mean's deviance, so that a sound beam's relative errors do not rule it."""


def draw_rust(prediction: Prediction, batch: dict[str, Tensor], law: FieldLaw, spread: float = 1.0) -> Tensor:
    """(batch, draws, bars, stations) losses times the believed `mm_per_pct`, made as `RustMap` describes."""
    with torch.autocast(batch["loss"].device.type, enabled=False):
        share, believed = prediction.bar_share[:, 0], batch["believed"]
        score = spread * ((1 - share).sqrt() * batch["beam_scores"] + share.sqrt() * batch["bar_scores"])
        level_pct = level_at(prediction.log_knots.transpose(1, 2), score, torch).transpose(1, 2) / believed
        return law.pits(batch["fields"], level_pct, prediction.pit_share, torch).clip(max=100) * believed


def log_means(rust: Tensor, reach: Tensor) -> list[tuple[Tensor, Tensor]]:
    """Logs of the means over the specimen, its bars, stretches, bars' stretches and stations, with weights."""
    size = (1, min(_STRETCH, rust.shape[-1]))
    sums, counts = (functional.avg_pool2d(maps, size, ceil_mode=True) for maps in (rust * reach, reach))
    groups = [(sums.sum(axes, keepdim=True), counts.sum(axes, keepdim=True)) for axes in ((2, 3), (3,), (2,))]
    groups += [(sums, counts), (rust, reach)]
    return [(torch.log(total / count.clamp_min(1e-3) + OFFSET_MM), (count > 0).float()) for total, count in groups]


def ranked_probability_score(draws: Tensor, truth: Tensor, reach: Tensor) -> Tensor:
    """L1 from the draws to the truth, less half the L1 between independent draws (Gneiting and Raftery 2007).

    L1 alone would shrink all draws to the median; with the second term the true distribution scores best. The two
    halves of the draws must be independent of each other.
    """
    scores = []
    for logs, weight in log_means(torch.cat([truth, draws], 1), reach):
        true, drawn = logs[:, :1], logs[:, 1:]
        first, second = drawn.chunk(2, 1)
        apart = (
            first - second if logs.shape[-1] == truth.shape[-1] else (first[:, None] - second[:, :, None]).flatten(1, 2)
        )
        score = (drawn - true).abs().mean(1, keepdim=True) - apart.abs().mean(1, keepdim=True) / 2
        scores.append((score * weight).sum() / weight.sum())
    return torch.stack(scores).mean()


def mean_deviance(mean_pct: Tensor, loss_pct: Tensor, reach: Tensor) -> Tensor:
    """Poisson's deviance. It is least for the true mean, and weighs errors between points and ratios."""
    mean, loss = mean_pct + _LEAST_LOSS_PCT, loss_pct + _LEAST_LOSS_PCT
    return (2 * (loss * (loss / mean).log() - loss + mean) * reach).sum() / reach.sum()
