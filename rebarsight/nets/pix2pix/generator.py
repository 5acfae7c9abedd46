"""Our generator: a U-Net maps the cracks to the mean and five quantiles of the rust, each rising with every width."""

import math
from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional

from rebarsight.core.maps import DEFAULT_DETECTION_LIMIT_MM
from rebarsight.datasets.inputs import SECTION_FEATURES, log_mm_per_pct
from rebarsight.datasets.readings import LIMIT_RANGE_MM
from rebarsight.nets.pix2pix.rising import RisingUNet
from rebarsight.nets.rust_map import SCORES

_FILLING = ((5, 1.0), (21, 0.1), (81, 0.01))
"""Windows in stations, and their weights: an unobserved station takes after the nearest observed ones of its bar."""
_NOTHING_SEEN = 1e-4
"""Under the weight of one station in the widest window. A bar not seen there reads as uncracked at a limit of 1 mm."""
_HIDDEN_MM = 0.05
"""Times the root of what a limit exceeds a close-up's by, in mm. So faint a reading suffices, since a camera finds only
traces of a crack near its limit, and the network has learned so. It is tuned, so that the source report's three beams
get no higher a 5 % capacity from a drone that sees nothing than from their close-ups."""
_READINGS = 7
_USUAL_LOG_MM = -2.5
_LEAST_LOG_MM = -14.0
_USUAL_CEILING_PCT = 50.0
_MOST_PIT_SHARE = 2.0
"""Over one, as the pits also stand for what the level misses of a crack's ends."""


class Prediction(NamedTuple):
    """(batch, channels, bars, stations) maps. Logs are of the loss times the believed `mm_per_pct`."""

    log_mean: Tensor
    log_knots: Tensor
    """The level at each of `SCORES`."""
    bar_share: Tensor
    """The share of the variance of the level's score that is a bar's own; it has one station."""
    pit_share: Tensor
    """The factor on the law's variance of the log, for the pits about the level."""

    def with_upper_knots_of(self, worse: "Prediction") -> "Prediction":
        """With the knots above the median raised to another prediction's."""
        lower, upper = self.log_knots.tensor_split([len(SCORES) // 2 + 1], 1)
        upper = torch.maximum(upper, worse.log_knots[:, lower.shape[1] :])
        return self._replace(log_knots=torch.cat([lower, upper], 1))


def _window_mean(maps: Tensor, stations: int) -> Tensor:
    running = functional.pad(maps, (stations // 2 + 1, stations // 2)).cumsum(-1)
    return (running[..., stations:] - running[..., :-stations]) / stations


def readings_of(width: Tensor, observed: Tensor, limit: Tensor) -> Tensor:
    """Channels near ±1 that rise with each width and limit, and when a station seen uncracked becomes unobserved."""
    widths = [torch.tanh(width / 0.05), torch.log1p(width / 0.03) / 2, torch.log1p(width / 0.5)]
    limits = [torch.log1p(value / 0.03) / 2 for value in (torch.maximum(width, limit), limit)]
    maps = torch.cat([*widths, *limits, torch.ones_like(width)], 1) * observed
    sums = torch.stack([weight * _window_mean(maps, stations) for stations, weight in _FILLING]).sum(0)
    total = sums[:, -1:] + _NOTHING_SEEN
    blind = _NOTHING_SEEN / total
    of_widths, of_limits = (sums[:, :-1] / total).split([len(widths), len(limits)], 1)
    filled = torch.cat([of_widths, of_limits + blind * math.log1p(LIMIT_RANGE_MM[1] / 0.03) / 2], 1)
    return torch.cat([2 * (maps[:, :-1] + (1 - observed) * filled) - 1.5, 1 - observed, blind], 1)


def _mirrored(maps: Tensor, stride: int) -> Tensor:
    """Lengthened by its mirror image, to a multiple of `stride` stations."""
    stations = maps.shape[-1]
    if not stations % stride:
        return maps
    index = torch.arange(stations + -stations % stride, device=maps.device) % (2 * stations)
    return maps.index_select(-1, torch.minimum(index, 2 * stations - 1 - index))


class Generator(nn.Module):
    """The shares never see a width. So with the same random numbers, a draw of the rust rises with every width."""

    def __init__(self, channels: int) -> None:
        super().__init__()
        self.unet = RisingUNet(_READINGS, 1 + len(SCORES), channels, SECTION_FEATURES, free_outputs=3 + 1 + len(SCORES))
        with torch.no_grad():
            biases = self.unet.controls.bias
            biases[-self.unet.free_outputs - len(SCORES) : -self.unet.free_outputs] = 0.5 * torch.tensor(SCORES)
            biases[-len(SCORES) :] = 0.2 * torch.tensor(SCORES)

    def forward(self, width: Tensor, observed: Tensor, limit: Tensor, section: Tensor, **_: Tensor) -> Prediction:
        """The arguments are those of `datasets.inputs.network_inputs`.

        Out of training, the upper knots are those of a beam with the cracks that a coarse limit could hide. Otherwise
        the prior would decide how much a poor photo hides, and a damaged beam would look safer from a drone.
        """
        prediction = self._predict(width, observed, limit, section)
        if self.training:
            return prediction
        excess = (limit - DEFAULT_DETECTION_LIMIT_MM).clamp_min(0)
        hidden = torch.maximum(width, _HIDDEN_MM * excess.sqrt() * observed)
        if torch.equal(hidden, width):
            return prediction
        return prediction.with_upper_knots_of(self._predict(hidden, observed, limit, section))

    def _predict(self, width: Tensor, observed: Tensor, limit: Tensor, section: Tensor) -> Prediction:
        readings = readings_of(width, observed, limit)
        logs, free = self.unet(_mirrored(readings, self.unet.STRIDE), section)
        bar, pit, pit_by_limit, ceiling = free.split([1, 1, 1, 1 + len(SCORES)], 1)
        # However wide the cracks, the loss has a bound. Without this the U-Net would spend itself on learning so.
        ceiling = ceiling + log_mm_per_pct(section) + math.log(_USUAL_CEILING_PCT)
        logs = ceiling - functional.softplus(ceiling - logs - _USUAL_LOG_MM, beta=2)
        ordered = torch.cat([logs[:, :1], logs[:, 1:].sort(1).values], 1)  # the k-th least of rising values rises too
        logs = functional.interpolate(ordered, scale_factor=(1, 2), mode="bilinear")
        logs = logs[..., : width.shape[-1]].clamp_min(_LEAST_LOG_MM)
        coarseness = torch.log(limit / 0.1)  # an unobserved station's limit is 1 mm
        pit_share = _MOST_PIT_SHARE * torch.sigmoid(pit + pit_by_limit * coarseness)
        return Prediction(logs[:, :1], logs[:, 1:], 0.02 + 0.96 * torch.sigmoid(bar - 1), pit_share)
