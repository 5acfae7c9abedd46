"""The fast model's compiled loops over one beam: from its bars' forces to the moments that it resists.

Every step is a weighted sum, a minimum, a maximum or a rising table, so more loss never adds strength. One draw's
arrays fit in the processor's first caches.
"""

from typing import NamedTuple

import numpy as np

from rebarsight.capacity.strength import bar_forces
from rebarsight.capacity.strength.bar_forces import (
    AREA,
    BLOCK,
    BROKEN,
    GRIP,
    LOOSE,
    PAD,
    PEAK,
    RUPTURE,
    SLIPPING,
    TIGHT,
    BarLaws,
    kernel,
)
from rebarsight.core.arrays import Array
from rebarsight.core.compiled import compiled, single

YIELD, ULTIMATE, LIMIT = range(3)
"""The kinds of moment. The limit is that of the remaining area at its tensile strength, times the effective depth."""
_SLIPPED, _AT_RUPTURE, _YIELD_BROKEN, _ULTIMATE_BROKEN, _UNBONDED, _WEAKEST, _UNHARDENED, _ROWS = range(3, 11)
_SQUARES, _GRIPS = _ULTIMATE_BROKEN, _UNHARDENED
"""Among the shares, those rows hold the weighted sums of the squared forces and of the grips."""
_AT_THE_KNEE = YIELD, _SLIPPED, _AT_RUPTURE, _YIELD_BROKEN, _UNBONDED, _WEAKEST
MOMENT_ESTIMATES, ESTIMATES = 14, 17
"""Of the knee, for `blend`. The first are moments at midspan, and the rest are means along the span."""
_ONE = single(1)
_summing = compiled(error_model="numpy", fastmath={"nnan", "nsz", "ninf", "reassoc"})
"""A sum is vectorised only if its order is free."""


class SpanLaws(NamedTuple):
    """The arrays have one value a block. `KneeConstants` explains the last three."""

    weight: Array
    """The moment from self-weight."""
    leverage: Array
    """(at the knee or at the peak, blocks): the load's moment at midspan over that at the block."""
    influence: Array
    """The block's share of the load's moment diagram."""
    midspan_weight: float
    rupture_factor: float
    strongest: float
    slipping_part: float


@compiled(error_model="numpy")
def moments(
    bottom: Array, first: int, second: Array, bars: BarLaws, span: SpanLaws, tables: Array, cells: Array
) -> tuple[Array, Array, Array]:
    """The (kinds, draws) moments at midspan, the (draws, yield or ultimate, cells) least that a section resists, and
    the (draws, `ESTIMATES`) of the knee.

    `bottom` holds the (draws, bars, stations) losses from station `first` on, and `second` the second layer's at every
    station. `tables` holds the (draws or 1, kinds, shares from 0 to 1) moments of the section, with the last one
    repeated. `cells` holds each cell's first block and the one past its last.
    """
    draws, blocks = len(bottom), len(span.weight)
    at_midspan, along = np.empty((3, draws)), np.empty((draws, 2, len(cells)), np.float32)
    left = np.ones((3, BLOCK * blocks + 2 * PAD), np.float32)
    grip, hardened = np.empty(BLOCK * blocks, np.float32), np.empty(BLOCK * blocks, np.float32)
    found = np.empty((GRIP + 1, blocks), np.float32)
    shares, held = np.empty((_ROWS, blocks), np.float32), np.empty((_ROWS, blocks), np.float32)
    estimates = np.empty((draws, ESTIMATES))
    for draw in range(draws):
        for kind in range(_ROWS):
            for block in range(blocks):
                shares[kind, block] = np.inf if kind in (_AT_RUPTURE, _WEAKEST) else 0.0
        for row in range(len(bars.weights)):
            loss_pct, start = (bottom[draw, row], first) if row < bottom.shape[1] else (second[draw], 0)
            bar_forces.lay_out(loss_pct, start, bars.grip[row], left[0, PAD:], grip)
            bar_forces.harden(left, bars.gains, hardened)
            bar_forces.pool(left[0, PAD:], hardened, grip, bars, row, found)
            bar_forces.limit_by_bond(found, bars)
            _add_row(found, bars, row, shares)
        _resist(shares, span, tables[min(draw, len(tables) - 1)], held)
        _govern(held, span, estimates[draw])
        _spread(shares, held, span, estimates[draw])
        at_midspan[YIELD, draw], at_midspan[ULTIMATE, draw] = estimates[draw, 0], estimates[draw, 1]
        at_midspan[LIMIT, draw] = _midspan_moment(held[LIMIT], span.leverage[ULTIMATE], span)
        for kind in range(LIMIT):
            for cell in range(len(cells)):
                least = np.float32(np.inf)
                for block in range(cells[cell, 0], cells[cell, 1]):
                    unless_broken = max(held[_AT_RUPTURE, block], held[_YIELD_BROKEN + kind, block])
                    least = min(least, held[kind, block], unless_broken)
                along[draw, kind, cell] = least
    return at_midspan, along, estimates


@kernel
def _add_row(found: Array, bars: BarLaws, row: int, shares: Array) -> None:
    weight, limit_weight = bars.weights[row], bars.limit_weights[row]
    loose, tight = weight * bars.loose_part, weight * (_ONE - bars.loose_part)
    for total, force in ((YIELD, TIGHT), (_YIELD_BROKEN, BROKEN)):
        sums, forces = shares[total], found[force]
        for block in range(len(sums)):
            sums[block] += tight * forces[block] + loose * min(forces[block], found[LOOSE, block])
    for total, force in ((ULTIMATE, PEAK), (LIMIT, AREA), (_SLIPPED, SLIPPING), (_UNBONDED, LOOSE), (_GRIPS, GRIP)):
        sums, forces, part = shares[total], found[force], limit_weight if total == LIMIT else weight
        for block in range(len(sums)):
            sums[block] += part * forces[block]
    for block in range(shares.shape[1]):
        shares[_SQUARES, block] += weight * found[TIGHT, block] * found[TIGHT, block]
        shares[_AT_RUPTURE, block] = min(shares[_AT_RUPTURE, block], found[RUPTURE, block])
    for block in range(shares.shape[1]):
        shares[_WEAKEST, block] = min(shares[_WEAKEST, block], found[TIGHT, block] if bars.acting[row, block] else _ONE)


@kernel
def _resist(shares: Array, span: SpanLaws, tables: Array, held: Array) -> None:
    """Each block's moments, with yield no higher than ultimate, and ultimate no higher than the limit."""
    for block in range(shares.shape[1]):
        mean, root_mean_square = shares[YIELD, block], np.sqrt(shares[_SQUARES, block])
        shares[YIELD, block] = (_ONE - span.strongest) * mean + span.strongest * root_mean_square
        shares[_AT_RUPTURE, block] *= span.rupture_factor
    for kind in _AT_THE_KNEE:
        _look_up(shares[kind], tables[YIELD], held[kind])
    _look_up(shares[LIMIT], tables[YIELD], held[_UNHARDENED])
    _look_up(shares[ULTIMATE], tables[ULTIMATE], held[ULTIMATE])
    _look_up(shares[_YIELD_BROKEN], tables[ULTIMATE], held[_ULTIMATE_BROKEN])
    for block in range(shares.shape[1]):
        held[LIMIT, block] = limit = tables[LIMIT, -1] * shares[LIMIT, block]
        held[YIELD, block] = at_yield = min(held[YIELD, block], limit)
        held[ULTIMATE, block] = min(max(at_yield, held[ULTIMATE, block]), limit)
        held[_ULTIMATE_BROKEN, block] = max(held[_ULTIMATE_BROKEN, block], held[_YIELD_BROKEN, block])


@kernel
def _look_up(shares: Array, table: Array, values: Array) -> None:
    steps = np.float32(len(table) - 2)
    for block in range(len(shares)):
        place = min(shares[block], _ONE) * steps
        below = np.uint32(np.int32(place))
        low, high = table[below], table[below + np.uint32(1)]
        values[block] = low + (place - np.float32(below)) * (high - low)


@kernel
def _govern(held: Array, span: SpanLaws, estimates: Array) -> None:
    """The yield and ultimate moments at midspan, then the nine moments that the weakest block gives by each rule.

    A beam whose pits break holds the more of two loads: that which breaks the first, and that which the rest carry.
    """
    knee, peak = span.leverage[YIELD], span.leverage[ULTIMATE]
    estimates[2] = tight = _midspan_moment(held[YIELD], knee, span)
    estimates[3] = slipped = _midspan_moment(held[_SLIPPED], knee, span)
    estimates[4] = broken = _midspan_moment(held[_YIELD_BROKEN], knee, span)
    estimates[5] = at_rupture = _midspan_moment(held[_AT_RUPTURE], peak, span)
    estimates[6] = whole_peak = _midspan_moment(held[ULTIMATE], peak, span)
    estimates[7] = broken_peak = _midspan_moment(held[_ULTIMATE_BROKEN], peak, span)
    for index, kind in enumerate((_UNBONDED, _WEAKEST, _UNHARDENED)):
        estimates[8 + index] = _midspan_moment(held[kind], knee, span)
    at_yield = (1 - span.slipping_part) * tight + span.slipping_part * min(tight, slipped)
    estimates[1] = ultimate = min(max(at_rupture, broken_peak), whole_peak)
    estimates[0] = min(at_yield, max(at_rupture, broken), ultimate)


@kernel
def _spread(shares: Array, held: Array, span: SpanLaws, estimates: Array) -> None:
    """The last six estimates. A deflection sums the span, so a long weak stretch shows sooner than a short one."""
    for index, kind in enumerate((YIELD, _SLIPPED, _UNBONDED)):
        estimates[MOMENT_ESTIMATES - 3 + index] = _soft_least(held[kind], span)
    for index, kind in enumerate((_GRIPS, _SLIPPED, _UNBONDED)):
        estimates[MOMENT_ESTIMATES + index] = _weighted(shares[kind], span.influence)


@_summing
def _weighted(values: Array, weights: Array) -> float:
    total = 0.0
    for block in range(len(values)):
        total += values[block] * weights[block]
    return total


@_summing
def _soft_least(held: Array, span: SpanLaws) -> float:
    """The mean of the power -8 of the moments at midspan that the blocks allow, to the power -1/8."""
    total, leverage = 0.0, span.leverage[YIELD]
    for block in range(len(held)):
        total += (1 / max(span.midspan_weight + (held[block] - span.weight[block]) * leverage[block], 1.0)) ** 8
    return (total / len(held)) ** -0.125


@kernel
def _midspan_moment(held: Array, leverage: Array, span: SpanLaws) -> float:
    """The moment at midspan when the first block reaches what it holds, under self-weight alone if need be."""
    spare = single(1e30)
    for block in range(len(held)):
        spare = min(spare, (held[block] - span.weight[block]) * leverage[block])
    if spare >= 0:
        return span.midspan_weight + spare
    borne = _ONE
    for block in range(len(held)):
        if held[block] < span.weight[block]:
            borne = min(borne, held[block] / span.weight[block])
    return span.midspan_weight * borne
