"""The example bridge, from its folder to its reports."""

import csv
import json
import re
from dataclasses import replace

import pytest

from examples import build_bridge
from rebarsight.capacity import assess_beam
from rebarsight.capacity.traffic.table import read_demand
from rebarsight.core import Beam, CrackMap, Evidence, LossField
from rebarsight.core.maps import stations
from rebarsight.core.settings import read_toml
from rebarsight.report import BeamResult, Provenance, beam_files, read_result, survey_files


@pytest.fixture(scope="module")
def beam():
    return Beam(**read_toml(build_bridge.BRIDGE / "beam.toml"))


@pytest.fixture(scope="module")
def result(beam):
    """Measured losses give the capacity, so that no network is needed, and a crack map the inspection record."""
    x_mm = stations(0, 12_600)
    leak = [x_mm < 1200] * 4
    evidence = Evidence(loss=LossField(x_mm, [15.0 * wet for wet in leak]))
    found = assess_beam(beam, evidence, samples=300, explain=False)
    seen = Evidence(CrackMap(x_mm, [0.5 * wet for wet in leak]), evidence.loss)
    return BeamResult(name="G1", provenance=Provenance(seed=0, samples=300), beam=beam, evidence=seen, assessment=found)


def words(result, *language, **units):
    page = beam_files(result, *language, **units)["report.html"].decode()
    return " ".join(re.sub("<[^>]*>", " ", re.sub("<style>.*</style>", "", page, flags=re.S)).split())


def test_the_report_says_what_may_cross_and_how_it_was_found(result):
    girder, page = result.assessment.girder, words(result)
    shear = girder.ratings["EV3"]["shear"]
    assert 0.3 < shear.legal < 1
    assert "HL-93 No Bending" in page
    assert f"EV3 Post a limit of {int(girder.posting_loads_kn['EV3'])} kN" in page
    assert re.search(rf"Capacity \(kN\) C = φc φs φ Rn [\d. ]*{shear.steps['capacity_kn']:.1f} ", page)
    assert "1130 Cracking 11381 1219 – – –" in page
    assert "covers bending, shear and the bars&#39; anchorage" in page and "not design values" not in page


def test_us_reports_convert_the_steps_and_japanese_ones_translate_them(result):
    steps = result.assessment.ratings["HL-93"]["bending"].steps
    assert f"Live load (kip·ft) LL = g (P (1 + IM) + W) {steps['live_knm'] / 1.355818:.1f}" in words(result, units="us")
    assert not re.search("[a-z]{5,} [a-z]{5,}", words(result, "ja"))


def test_the_saved_result_and_the_summary_hold_the_ratings_and_the_record(result, tmp_path):
    saved = beam_files(result)["result.json"]
    assert {"inventory", "operating", "x_mm"} <= set(json.loads(saved)["ratings"]["HL-93"]["shear"])
    (tmp_path / "result.json").write_bytes(saved)
    table = survey_files({"G1": read_result(tmp_path / "result.json")})["summary.csv"]
    (row,) = csv.DictReader(table.decode("utf-8-sig").splitlines())
    assert (row["rating_vehicle"], row["rating_effect"], row["grade_cracks"]) == ("EV3", "shear", "e")
    assert float(row["rating_legal"]) == pytest.approx(result.assessment.girder.least_operating, abs=1e-3)
    assert float(row["element_cs2_mm"]) == pytest.approx(4 * 304.8)


def test_a_factor_just_under_one_reads_as_a_pass_nowhere(result, tmp_path):
    girder = result.assessment.girder
    barely = {effect: replace(one, operating=0.9996) for effect, one in girder.ratings["HL-93"].items()}
    girder = replace(girder, ratings={"HL-93": barely}, posting_loads_kn={})
    result = replace(result, assessment=replace(result.assessment, girder=girder))
    assert "Least rating factor 0.99 " in words(result)
    (tmp_path / "result.json").write_bytes(beam_files(result)["result.json"])
    files = survey_files({"G1": read_result(tmp_path / "result.json")})
    assert b'data-value="0.9996">0.99<' in files["index.html"]
    assert b",0.999," in files["summary.csv"]


def test_a_table_of_a_simple_spans_effects_rates_as_its_vehicle_does(beam):
    demand, _ = read_demand(build_bridge.BRIDGE / "G4/demand.csv", beam)
    sound = beam.model_copy(update={"mean_loss_pct": 0})
    by_keys, by_table = (assess_beam(sound, samples=50, demand=given, explain=False) for given in (None, demand))
    for effect, rating in by_keys.ratings["HL-93"].items():
        assert by_table.ratings["HL-93"][effect].operating == pytest.approx(rating.operating, rel=0.005)


def test_the_example_is_what_its_builder_writes():
    files = {path.relative_to(build_bridge.BRIDGE).as_posix(): path for path in build_bridge.BRIDGE.rglob("*.*")}
    assert {name: path.read_text("utf-8") for name, path in files.items()} == build_bridge.contents()
