import csv

import numpy as np
import pytest

from rebarsight.capacity.traffic.envelopes import train_envelope
from rebarsight.capacity.traffic.loading import lane_shares, loading_of
from rebarsight.capacity.traffic.vehicles import Train, standard_vehicle
from rebarsight.core import Beam
from rebarsight.core.us_units import FOOT_MM, KIP_KN


@pytest.fixture
def one_lane(large_beam):
    """The largest moment in kN·m and shear in kN."""

    def peaks(span_m, **keys):
        span = {"span_mm": 1000 * span_m, "length_mm": None, "height_mm": 1200, "moment_share": 1, "shear_share": 1}
        (live,) = loading_of(Beam(**large_beam.model_dump() | span | keys)).live.values()
        return live.effects.moment.max() / 1e6, live.effects.shear.max() / 1e3

    return peaks


def test_two_equal_axles_match_the_closed_form(one_lane):
    moment, shear = one_lane(12, axle_loads_kn=[100, 100], axle_spacings_mm=[2000], impact_pct=0)
    assert moment == pytest.approx(100 / (2 * 12) * (12 - 1) ** 2, rel=1e-5)
    assert shear == pytest.approx(100 * (2 - 2 / 12))


@pytest.mark.parametrize(("feet", "kip_feet", "kips"), [(20, 160.0, 41.6), (40, 449.8, 55.2), (100, 1524.0, 65.3)])
def test_hs20_matches_the_standard_specifications_table(one_lane, feet, kip_feet, kips):
    moment, shear = one_lane(feet * FOOT_MM / 1000, vehicles=["HS20"], impact_pct=0)
    assert moment == pytest.approx(kip_feet * KIP_KN * FOOT_MM / 1000, rel=2e-4)
    assert shear == pytest.approx(kips * KIP_KN, rel=1e-3)


def test_hl93_takes_the_worse_train_and_no_impact_on_its_lane_load(one_lane):
    tandem, truck = 25 * (2 - 4 / 20), 32 + 32 * 86 / 100 + 8 * 72 / 100
    for feet, axles in ((20, tandem), (100, truck)):
        shear = one_lane(feet * FOOT_MM / 1000, vehicles=["HL-93"])[1]
        assert shear == pytest.approx((1.33 * axles + 0.64 * feet / 2) * KIP_KN)


@pytest.mark.parametrize(
    ("name", "moment", "shear"),
    [
        ("T-load-A", 200 * 5 * (1 + 20 / 70), 200 * (1 + 20 / 70)),
        ("T-load", 1.5 * 200 * 5 * (1 + 20 / 70), 1.5 * 200 * (1 + 20 / 70)),
        ("L-load", 2.75 * (10 * 10 * (5 - 10 / 8) + 3.5 * 50) * 1.175, 2.75 * (12 * 10 * 0.75 + 35) * 1.175),
        ("L-load-A", 2.75 * (10 * 6 * (5 - 6 / 8) + 3.5 * 50) * 1.175, 2.75 * (12 * 6 * 0.85 + 35) * 1.175),
        ("LM1", 852**2 / (4 * 43.5), 300 * (2 - 1.2 / 20) + 27 * 10),  # M = x (852 - 43.5 x)
    ],
)
def test_load_models_on_20_m_match_closed_forms(one_lane, name, moment, shear):
    assert one_lane(20, vehicles=[name]) == pytest.approx((moment, shear), rel=1e-5)


@pytest.mark.parametrize("seed", range(5))
def test_an_envelope_is_that_of_driving_the_vehicle_across(seed):
    rng, span = np.random.default_rng(seed), 9000.0
    train = Train(tuple(rng.uniform(20, 150, 4)), tuple(100.0 * rng.integers(10, 60, 3)))
    x_mm, places = np.arange(0, span + 1, 500), np.cumsum([0, *train.spacings_mm])
    moment, shear = np.zeros((2, len(x_mm)))
    for way, nudge in ((1, 1e-6), (1, -1e-6), (-1, 1e-6), (-1, -1e-6)):
        at = np.arange(-20_000, 30_000, 100.0)[:, None, None] + nudge + way * places[:, None]
        loads = 1e3 * np.array(train.loads_kn)[:, None] * ((at >= 0) & (at <= span))
        reaction = (loads * (1 - at / span)).sum(axis=1)
        moment = np.maximum(moment, (reaction * x_mm - (loads * np.maximum(x_mm - at, 0)).sum(axis=1)).max(axis=0))
        shear = np.maximum(shear, abs(reaction - (loads * (at < x_mm)).sum(axis=1)).max(axis=0))
    found = train_envelope(train, span, x_mm)
    assert found.moment == pytest.approx(moment, rel=1e-6, abs=1)
    assert found.shear == pytest.approx(shear, rel=1e-6)


@pytest.mark.parametrize(
    ("name", "kips", "feet"),
    [
        ("Type 3", 50, 19), ("Type 3S2", 72, 41), ("Type 3-3", 80, 54), ("SU4", 54, 18), ("SU5", 62, 22),
        ("SU6", 69.5, 26), ("SU7", 77.5, 30), ("NRL", 80, 30), ("EV2", 57.5, 15), ("EV3", 86, 19),
    ],
)  # fmt: skip
def test_trucks_have_their_gross_weights_and_wheelbases(name, kips, feet):
    vehicle = standard_vehicle(name, 10_000)
    assert (vehicle.weight_kn, sum(vehicle.trains[0].spacings_mm)) == pytest.approx((kips * KIP_KN, feet * FOOT_MM))


def test_each_axle_agrees_with_the_public_table(public_data):
    with open(public_data / "tests/vehicles_us.csv", encoding="utf-8") as file:
        axles = list(csv.DictReader(file))
    for axle in axles:
        train, index = standard_vehicle(axle["vehicle"], 10_000).trains[0], int(axle["axle"]) - 1
        assert train.loads_kn[index] / KIP_KN == pytest.approx(float(axle["load_kip"]))
        assert sum(train.spacings_mm[:index]) / FOOT_MM == pytest.approx(float(axle["position_ft"]))
    assert len(axles) > 40


@pytest.mark.parametrize(
    ("keys", "shares"),
    [({}, (1, 1)), ({"moment_share": 0.5}, (0.5, 1)), ({"shear_share": 1.2}, (1.2, 1.2)), ({"width_mm": 5500}, (2, 2))],
)
def test_a_share_that_is_not_given_is_never_favourable(large_beam, keys, shares):
    assert lane_shares(large_beam.model_copy(update=keys)) == shares
