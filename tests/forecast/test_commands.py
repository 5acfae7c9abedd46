"""The four commands, through the real command line, and the files that they write."""

import json
import re

import pytest

from benchmarks.forecast.cases import EXAMPLES, example_tables
from rebarsight.cli import main
from rebarsight.report.language import catalogue
from tests.report.test_catalogue import has_words, source_templates

METHODS = ("life", "spalling", "condition", "stock")
QUICK = ("--samples", 4000, "--years", 30)


def summary(low, median, high):
    return {"mean": median, "sd": (high - low) / 3.3, "p05": low, "p50": median, "p95": high}


RESULT = {
    "format": 1, "beam": "<b>G1</b>", "status": "warning", "messages": ["Photo 3 is blurred."],
    "yield_load_kn": summary(70, 90, 110), "yield_moment_knm": summary(104, 130, 156),
    "ultimate_moment_knm": summary(120, 150, 180), "residual_ratio": summary(0.7, 0.9, 1.1),
    "mean_loss_pct": summary(1, 4, 9), "sound_yield_load_kn": 100.0, "provenance": {},
}  # fmt: skip
BEAM = {"cover_mm": 30, "bar_diameter_mm": 19, "dead_load_kn": 4, "live_load_kn": 9, "live_load_cov": 0.25}


@pytest.fixture
def run(tmp_path, capsys):
    """Gives the exit code, what was printed, and result.json if there is one."""

    def call(*arguments, out=tmp_path / "out"):
        with pytest.raises(SystemExit) as stop:
            main(["forecast", *map(str, arguments), "-o", str(out)])
        result = out / "result.json"
        return stop.value.code, "".join(capsys.readouterr()), result.exists() and json.loads(result.read_bytes())

    return call


def write(path, content):
    path.write_text(content if isinstance(content, str) else json.dumps(content), "utf-8")
    return path


def page(tmp_path):
    return (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.parametrize("method", METHODS)
def test_each_example_runs_with_no_other_option(run, tmp_path, method):
    (example,) = EXAMPLES.glob(f"{method}.*")
    code, _, result = run(method, example)
    assert (code, result["format"], result["method"], result["status"]) == (0, 1, method, "ok")
    assert page(tmp_path).count('class="frame"') >= 2
    assert not re.search(r"\bnan\b|\binf\b|None|https?://(?!www.w3.org)", page(tmp_path))
    assert str(EXAMPLES) not in json.dumps(result) + page(tmp_path)


def test_a_report_that_is_held_open_is_said_to_be_out_of_date(run, tmp_path, open_in_excel):
    run("life", EXAMPLES / "life.toml", *QUICK)
    open_in_excel.add(tmp_path / "out/report.html")
    code, printed, _ = run("life", EXAMPLES / "life.toml", *QUICK, "--seed", 1)
    assert code == 0 and "out/report.html is open in another program" in " ".join(printed.split())
    assert (tmp_path / "out/report.new.html").read_text("utf-8") != page(tmp_path)


def test_the_example_tables_are_what_their_command_writes():
    for method, table in example_tables().items():
        assert (EXAMPLES / f"{method}.csv").read_text() == table.to_csv(index=False, lineterminator="\n")


@pytest.mark.parametrize(
    ("method", "options"),
    [("life", QUICK), ("spalling", ()), ("condition", ("--start-covariate", "traffic")), ("stock", ())],
)
def test_a_japanese_report_has_no_english_of_its_own(run, tmp_path, method, options):
    (example,) = EXAMPLES.glob(f"{method}.*")
    assert run(method, example, "--lang", "ja", *options)[0] == 0
    text = re.sub("<[^>]*>", " ", re.sub("<style>.*</style>|<code>.*?</code>", "", page(tmp_path), flags=re.S))
    names = f"{example.name} {example.read_text()} rebarsight sets.csv sqrt year"
    names += " JCSS Probabilistic Model Code Matthews Palermo Scott --samples"
    assert set(re.findall("[A-Za-z]{4,}", text)) <= set(re.findall("[A-Za-z]+", names))


def test_every_sentence_of_a_forecast_has_a_translation():
    own = [
        text for name, texts in source_templates().items() if re.search("forecast|life_cases", name) for text in texts
    ]
    assert len(own) > 200
    assert [text for text in own if has_words(text) and text not in catalogue("ja")] == []


def test_a_plain_table_gives_the_promised_keys(run, saved):
    code, _, result = run("condition", saved("before,after,interval_years\n" + "1,1,1\n1,2,1\n" * 20))
    assert (code, result["hazards_per_year"]) == (0, pytest.approx([0.693147], 1e-4))
    assert result["log_likelihood"] == pytest.approx(-40 * 0.693147, 1e-6)


@pytest.mark.parametrize(
    ("name", "options", "hazards"),
    [("deck_pairs.csv", (), 6), ("massachusetts.csv", ("--grade", "deck", "--falling", "--worst", 4), 5)],
)
def test_the_public_tables_work_as_they_are(run, public_data, name, options, hazards):
    code, _, result = run("condition", public_data / "inspections" / name, *options)
    assert (code, len(result["hazards_per_year"]), result["errors_clustered"]) == (0, hazards, True)


def test_a_failed_fit_replaces_earlier_estimates_with_the_reason(run, saved, tmp_path):
    run("spalling", EXAMPLES / "spalling.csv")
    code, said, result = run("condition", saved("before,after,interval_years\n1,2,1\n1,2,2\n"))
    assert (code, result["status"]) == (1, "refused")
    assert set(result) == {"format", "method", "status", "messages", "provenance"}
    assert "cannot identify" in said
    assert "cannot identify" in page(tmp_path)
    assert not (tmp_path / "out/sets.csv").exists()


def test_users_text_stays_text(run, saved, tmp_path):
    table = example_tables()["spalling"]
    run("spalling", saved(table.assign(set="=<i>" + table.set)))
    assert "<i>" not in page(tmp_path)
    assert (tmp_path / "out/sets.csv").read_text("utf-8-sig").splitlines()[1].startswith("'=<i>")


def test_an_assessment_alone_leads_to_a_remaining_life(run, tmp_path):
    options = ("--age", 35, "--samples", 4000, "--years", 70)
    code, said, result = run("life", write(tmp_path / "result.json", RESULT | {"inputs": BEAM}), *options)
    settings = {setting["key"]: setting["value"] for setting in result["settings"]}
    assert (code, result["age_years"], result["name"]) == (0, 35, "<b>G1</b>")
    assert 0 < result["remaining_years"] < 70
    assert {key: settings[key] for key in BEAM} == BEAM
    assert (settings["strength_kn"], settings["self_weight_kn"]) == pytest.approx((100, 10))
    assert "Photo 3 is blurred." in said
    assert "<b>G1" not in page(tmp_path)


def test_an_assessment_joins_a_case_from_the_file_or_the_command_line(run, tmp_path):
    result = write(tmp_path / "g1.json", RESULT)
    keys = "cover_mm = 30\nbar_diameter_mm = 19\n[[inspections]]\nage_years = 20\nvisual_rank = 1\n"
    listed = write(tmp_path / "listed.toml", f'{keys}[[assessments]]\nage_years = 35\nresult = "g1.json"\n')
    by_file = run("life", listed, *QUICK)[2]
    by_option = run("life", write(tmp_path / "case.toml", keys), "--assessment", result, "--age", 35, *QUICK)[2]
    assert by_file["stages"] == by_option["stages"]
    assert [stage["age_years"] for stage in by_file["stages"]] == [0, 20, 35]
    assert "The loads are assumed" in str(by_file["messages"])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"status": "refused", "yield_load_kn": None}, "was refused.*Photo 3 is blurred"),
        ({"format": 2}, "format"),
        ({"sound_yield_load_kn": None}, "damaged at sound_yield_load_kn"),
        ({"mean_loss_pct": summary(9, 4, 1)}, "damaged at mean_loss_pct"),
        ({}, "cover_mm: It is missing"),
    ],
)
def test_an_unusable_assessment_is_refused(run, tmp_path, change, message):
    code, said, result = run("life", write(tmp_path / "g1.json", RESULT | change), "--age", 35)
    assert (code, result["status"]) == (1, "refused")
    assert re.search(f"g1.json: .*{message}", said)


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("target_indx = 3", "target_indx: .*target_index"),
        ("diffusion_mm2_per_year = 1e-11", "diffusion_mm2_per_year"),
        ("dead_load_kn = 5", "dead_load_kn: A load in kN needs"),
        ("[[inspections]]\nage_years = 9\nvisual_rank = 'V'", '"V" is not a rank'),
        ("[[inspections]]\nage_years = 9\ndepth_mm = [10]", "differ in length"),
        ("[[inspections]]\nvisual_rank = 1", r"inspections\[1\].age_years"),
        ("age_years = 5\n[[inspections]]\nage_years = 9\nvisual_rank = 1", "before the inspection"),
    ],
)
def test_a_bad_case_names_the_file_and_the_key(run, tmp_path, lines, message):
    code, said, _ = run("life", write(tmp_path / "case.toml", f"cover_mm = 30\nbar_diameter_mm = 19\n{lines}\n"))
    assert code == 1
    assert re.search(f"case.toml: .*{message}", said)


def test_wrong_calls_exit_with_2_and_overwrite_nothing(run, tmp_path):
    result = write(tmp_path / "result.json", RESULT | {"inputs": BEAM})
    assert run("life", result)[::2] == (2, False)
    assert run("stock", tmp_path / "absent.csv")[::2] == (2, False)
    assert run("life", result, "--age", 35, out=tmp_path)[::2] == (2, RESULT | {"inputs": BEAM})
    assert run("stock", EXAMPLES / "stock.csv", out=tmp_path)[::2] == (2, RESULT | {"inputs": BEAM})
