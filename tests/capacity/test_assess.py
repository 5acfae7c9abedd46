import numpy as np
import pytest

from benchmarks.capacity.evidence import CHANGES, GIRDER, girder_evidence, rises
from benchmarks.capacity.large_beams import CRACKED, TESTS, X_MM, by_drone, close_up, even_cracks, large_beam
from rebarsight import InputError
from rebarsight.capacity import assess_beam
from rebarsight.core import Beam, CrackMap, Evidence, LossField
from rebarsight.core.maps import stations
from rebarsight.nets import load_inverter

WHOLE = {"corroded_from_mm": None, "corroded_to_mm": None}


@pytest.fixture(scope="module")
def assess():
    inverter = load_inverter(device="cpu")

    def run(beam, cracks=None, loss=None, samples=4000, explain=False, **options):
        return assess_beam(beam, Evidence(cracks, loss), inverter=inverter, samples=samples, explain=explain, **options)

    return run


def said(result):
    return " ".join(map(str, result.warnings))


def test_the_large_beams_from_their_measured_losses(assess):
    ratios = []
    for name, test in TESTS.items():
        load = assess(large_beam(name, mean_loss_pct=test.mean_loss_pct)).yield_load_kn
        assert load.p05 < test.yield_load_kn < load.p95
        ratios.append(test.yield_load_kn / load.p50)
    assert 0.8 < np.mean(ratios) < 1.2


@pytest.mark.parametrize("name", CRACKED)
def test_a_drone_never_makes_a_tested_beam_look_safer(assess, name):
    beam, test = large_beam(name), TESTS[name]
    close = assess(beam, close_up(name), samples=2000).yield_load_kn
    assert close.p05 < test.yield_load_kn < close.p95
    for mean, limit in test.drones:
        seen, unseen, smeared = (
            assess(beam, cracks, samples=2000).yield_load_kn
            for cracks in (by_drone(name, mean, limit), even_cracks(0.0, limit), even_cracks(mean, limit))
        )
        assert max(seen.p05, unseen.p05, smeared.p05) <= close.p05
        # The smeared mean shows a crack at every station, which overstates the damage, so its p95 may be low.
        assert test.yield_load_kn < min(seen.p95, unseen.p95)


def test_loss_rises_with_width_and_without_a_jump(assess):
    widths = (0.0, 0.03, 0.06, 0.09, 0.11, 0.3, 1.0, 4.0)
    beam = large_beam(exposure="natural")
    loss = {width: assess(beam, even_cracks(width), samples=500).mean_loss_pct.p50 for width in widths}
    assert list(loss.values()) == sorted(set(loss.values()))
    assert loss[0.0] < 2 and loss[0.11] - loss[0.09] < 1
    assert max(1, 1.5 * loss[0.11]) < loss[1.0] < 16


def test_cracks_cost_capacity_and_exposure_decides_how_much(assess):
    cracked, twin = (assess(large_beam("C4"), cracks, explain=True) for cracks in (close_up("C4"), even_cracks(0.0)))
    assert cracked.yield_load_kn.p50 < 0.9 * twin.yield_load_kn.p50
    others = cracked.other_exposures
    assert cracked.yield_load_kn.p50 < others["wet-dry"].p50 < others["natural"].p50
    assert sum(cracked.spread.values()) == pytest.approx(1)
    assert {"exposure", "inversion", "strength_model"} <= set(cracked.spread)
    assert "Open the cover" in str(cracked.next_measurement)
    assert any("thin evidence" in str(notice) for notice in cracked.assumptions)


def test_more_damage_of_any_kind_never_raises_a_fractile_of_a_random_beam():
    found = list(rises(3 * len(CHANGES), load_inverter(device="cpu"), samples=100, label="property"))
    assert max(rise for _, rise in found) < 0.005
    assert min(rise for _, rise in found) < 0


def test_a_longer_crack_is_no_safer_and_an_uncracked_girder_reads_as_nearly_sound(assess):
    uncracked = girder_evidence()["no crack, limit 0.05 mm"].cracks
    from_middle = np.abs(uncracked.x_mm - GIRDER.overall_length_mm / 2)
    maps = (CrackMap(uncracked.x_mm, uncracked.width_mm + 1.5 * (from_middle < half)) for half in (0, 200, 1000, 9000))
    lows = [assess(GIRDER, cracks, samples=300).residual_ratio.p05 for cracks in maps]
    assert lows == sorted(lows, reverse=True) and lows[0] > 0.9 and lows[-1] < 0.8


def test_the_seed_decides_the_numbers(assess):
    first, again, other = (assess(large_beam(), close_up("C2"), samples=500, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.yield_load_samples_kn, again.yield_load_samples_kn)
    assert first.yield_load_kn != other.yield_load_kn


def test_not_seen_is_not_sound(assess):
    beam, x_mm = large_beam(exposure="wet-dry", **WHOLE), stations(0, 6000)
    width = np.array([[0.6], [0.05], [0.6]]) * np.ones(len(x_mm))
    seen = assess(beam, CrackMap(x_mm, width))
    hidden = assess(beam, CrackMap(x_mm, np.where(x_mm < 1000, width, np.nan)))
    assert hidden.yield_load_kn.p05 < seen.yield_load_kn.p05
    assert hidden.yield_load_kn.p50 < 1.01 * seen.yield_load_kn.p50
    assert hidden.loss.loss_pct[:, 300].mean() == pytest.approx(seen.loss.loss_pct[:, 300].mean(), rel=0.15)
    assert "Only 16.6 % of the assessed zone" in said(hidden) and "assessed zone" not in said(seen)


def test_a_spalled_stretch_never_reads_as_uncracked(assess):
    beam = large_beam(exposure="natural")
    spalled = assess(beam, CrackMap(X_MM, np.zeros((3, 41)), spalled=np.abs(X_MM - 3000) < 100))
    assert spalled.mean_loss_pct.p50 > 3 * assess(beam, even_cracks(0.0)).mean_loss_pct.p50
    assert "spalled along 190 mm" in said(spalled)


def test_opened_spots_narrow_the_loss_and_move_it_to_them(assess):
    spots = np.full((3, 41), np.nan)
    spots[[0, 1, 2, 0], [3, 15, 25, 37]] = 12.0
    alone, opened = (
        assess(large_beam(), close_up("C2"), loss).mean_loss_pct for loss in (None, LossField(X_MM, spots))
    )
    assert opened.sd < 0.5 * alone.sd
    assert 10 < opened.p50 < alone.p50


def test_a_loss_table_is_taken_as_it_is(assess):
    result = assess(large_beam(), loss=LossField(X_MM, np.full((3, 41), 20.0)), explain=True)
    assert result.mean_loss_pct.p05 == pytest.approx(20, abs=1e-3) and result.mean_loss_pct.sd < 1e-3
    assert result.loss.loss_pct[0, [279, 280, 320, 321]] == pytest.approx([0, 20, 20, 0])
    assert result.spread == {"strength_model": pytest.approx(1)}
    assert result.curve.knee_kn == pytest.approx(result.yield_load_kn.p50, rel=0.06)


def test_scatter_widens_and_a_carried_load_lifts_the_lower_tail(assess):
    plain = assess(large_beam(mean_loss_pct=10, live_load_kn=40))
    scattered = assess(large_beam(mean_loss_pct=10, fy_cov=0.15, cover_sd_mm=8), explain=True)
    carried = assess(large_beam(mean_loss_pct=10, live_load_kn=40, carried_load_kn=95))
    assert scattered.yield_load_kn.sd > 1.05 * plain.yield_load_kn.sd and scattered.spread["materials"] > 0.1
    assert carried.yield_load_kn.p05 > plain.yield_load_kn.p05
    assert carried.reliability.index > plain.reliability.index


@pytest.mark.parametrize(
    "cracks",
    [None, even_cracks(np.nan), even_cracks(0.0, limit_mm=3.0), CrackMap(stations(0, 400), np.ones((3, 41)))],
    ids=["none", "unobserved", "blind", "outside the zone"],
)
def test_no_usable_evidence_is_a_refusal(assess, cracks):
    with pytest.raises(InputError, match="Nothing usable"):
        assess(large_beam(), cracks)


def test_doubts_are_warned_of(assess):
    x_mm = stations(2000, 4000)
    beam = large_beam(current_ua_cm2=3000)
    words = said(assess(beam, CrackMap(x_mm, np.full((3, len(x_mm)), 5.0)), samples=200))
    for part in ("outside the assessed zone", "current_ua_cm2 is 3000", "5.0 mm wide", "under its own weight"):
        assert part in words
    with pytest.raises(InputError, match="bar_count"):
        assess(beam, CrackMap(X_MM, np.ones((2, 41))))


@pytest.mark.parametrize(("loss_pct", "warned"), [(5, False), (42, True)])
def test_a_beam_that_crushes_before_its_loose_bars_yield_warns_of_the_fast_model(assess, loss_pct, warned):
    beam = Beam(
        width_mm=1450, height_mm=470, cover_mm=20, bar_count=9, bar_diameter_mm=27, bar_spacing_mm=170, fy_mpa=410,
        fc_mpa=23, span_mm=5000, load="midspan", exposure="natural", top_bar_count=2, top_bar_diameter_mm=19,
    )  # fmt: skip
    x_mm = stations(0, 5000)
    result = assess(beam, loss=LossField(x_mm, np.full((9, len(x_mm)), loss_pct)), samples=200, explain=True)
    assert ("may be too high" in said(result)) == warned == (result.curve.first_yield_kn is None)
    assert result.failure_load_kn.p05 < result.curve.knee_kn
