import errno
import json
import math
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from filelock import FileLock

from rebarsight import InputError, RebarsightError, assess_survey, capacity
from rebarsight.datasets.photos import Camera, Scene, draw_crack_map, render_photo
from rebarsight.nets.folder import SHIPPED, open_model, save_model
from rebarsight.survey import batch
from rebarsight.survey.execution import jobs
from rebarsight.survey.execution.workers import WorkerDied

CRACKS = "x_mm,bar_1,bar_2,bar_3\n2800,0.2,0,0.1\n3000,0.3,0,0.2\n3200,0.2,0,0.1\n"
LOSS = "x_mm,bar_1,bar_2,bar_3\n2800,20,10,15\n3000,30,12,20\n3200,20,10,15\n"
TWO_BEAMS = {"A/loss.csv": LOSS, "B/beam.toml": "mean_loss_pct = 12"}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture(scope="module")
def photo(large_beam):
    scene = Scene.of(large_beam, draw_crack_map((0.6, 0.3, 0.5), 2700, 3300))
    return render_photo(scene, Camera(mm_per_px=0.35, size_px=(1300, 1300), focal_px=2000)).jpeg


def assess(root, out, **options):
    return assess_survey(root, out, **{"samples": 200, "workers": 1} | options)


def redone(run):
    return [outcome.name for outcome in run.outcomes if not outcome.reused]


def tree(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def result(out, folder):
    return json.loads((out / folder / "result.json").read_bytes())


def command(root, out, *options):
    return [sys.executable, "-m", "rebarsight", "assess", root, "-o", out, "--samples", "200", *options]


def test_files_left_open_do_not_end_a_run_and_the_next_run_renews_them(survey_of, out, open_in_excel):
    assess(survey_of(TWO_BEAMS | {"C/beam.toml": "mean_loss_pct = 5"}), out)
    root = survey_of({"B/beam.toml": "mean_loss_pct = 30", "C/beam.toml": None})
    (root / "C").rmdir()
    open_in_excel |= {out / "summary.csv", out / "B/loss.csv", out / "C/loss.csv"}
    run = assess(root, out)
    assert run.complete and result(out, "B")["mean_loss_pct"]["p50"] == pytest.approx(30, abs=1)
    assert sorted(message.split()[0] for message in run.messages) == ["B/loss.csv", "C/loss.csv", "out/summary.csv"]
    assert "B/loss.csv is open in another program" in (out / "index.html").read_text("utf-8")
    beside = [(out / name).read_bytes() for name in ("summary.new.csv", "B/loss.new.csv")]

    open_in_excel.clear()
    assert assess(root, out).messages == ()
    assert [(out / name).read_bytes() for name in ("summary.csv", "B/loss.csv")] == beside
    assess(root, out.with_name("fresh"))
    assert tree(out) == tree(out.with_name("fresh"))


def test_every_kind_of_evidence_is_assessed_and_a_bad_beam_is_refused_by_name(survey_of, out, photo):
    photos = {"P/写真.JPG": photo, "P/half.jpg": photo[:300], "P/._写真.JPG": "x"}
    root = survey_of(TWO_BEAMS | photos | {"C/cracks.csv": CRACKS, "bad/beam.toml": "span_mm = 5.5", "memo.txt": ""})
    before, seen = tree(root), []
    run = assess(root, out, on_progress=seen.append, device="cpu")
    assert seen[0].notes == ("The networks run on cpu.",)
    assert [outcome.name for outcome in run.outcomes if outcome.status == "refused"] == ["bad"] and not run.complete
    for saved in (result(out, name) for name in "ABCP"):
        assert saved["mean_loss_pct"]["p50"] > 5 and saved["yield_load_kn"]["p50"] < saved["sound_yield_load_kn"]
    assert result(out, "bad")["messages"][0].startswith("bad/beam.toml: span_mm")
    assert "half.jpg" in " ".join(result(out, "P")["messages"])
    assert set(result(out, "P")["provenance"]["input_sha256"]) == {"beam.toml", "P/写真.JPG", "P/half.jpg"}
    assert "memo.txt" in (out / "index.html").read_text()
    assert [progress.done for progress in seen] == [0, 1, 2, 3, 4, 5]
    assert seen[1].seconds_left > 0 == seen[-1].seconds_left
    assert tree(root) == before


def test_written_cracks_read_back_and_a_written_loss_is_no_measurement(survey_of, out):
    root = survey_of({"A/loss.csv": LOSS, "C/cracks.csv": CRACKS})
    assess(root, out)
    copies = {"A2/cracks.csv": "A/cracks.csv", "A2/loss.csv": "A/loss.csv", "C2/cracks.csv": "C/cracks.csv"}
    run = assess(survey_of({name: (out / source).read_bytes() for name, source in copies.items()}), out)
    assert redone(run) == ["A2", "C2"]
    assert (out / "C2/cracks.csv").read_bytes() == (out / "C/cracks.csv").read_bytes()
    assert result(out, "C2")["yield_load_kn"] == result(out, "C")["yield_load_kn"]
    assert result(out, "A2")["status"] == "refused" and "inferred" in " ".join(result(out, "A2")["messages"])


def test_a_rerun_redoes_only_what_changed(survey_of, out):
    root = survey_of({"A/loss.csv": LOSS, "beams.csv": "beam,mean_loss_pct\nB,12\nC,20\n"})
    assert redone(assess(root, out)) == ["A", "B", "C"]
    first, written = tree(out), (out / "index.html").stat().st_mtime_ns
    survey_of({"A/loss.csv": LOSS})
    assert redone(assess(root, out)) == []
    assert tree(out) == first and (out / "index.html").stat().st_mtime_ns == written

    dated = (root / "A/loss.csv").stat()
    survey_of({"A/loss.csv": LOSS.replace("30,12", "60,12"), "beams.csv": "beam,mean_loss_pct\nB,12\nC,25\n"})
    os.utime(root / "A/loss.csv", ns=(dated.st_atime_ns, dated.st_mtime_ns))
    assert redone(assess(root, out)) == ["A", "C"]

    second = tree(out)
    (out / "A/report.html").unlink()
    (out / "B/result.json").write_text("{")
    (out / "summary.csv").write_text("")
    assert redone(assess(root, out)) == ["A", "B"]
    assert tree(out) == second


def test_settings_model_and_version_each_make_a_result_stale(survey_of, out, tmp_path, monkeypatch):
    root, model = survey_of({"C/cracks.csv": CRACKS}), open_model(SHIPPED / "pix2pix")
    shutil.copytree(model.path, tmp_path / "copy")
    save_model(tmp_path / "other", model.kind, model.settings, {k: v * 0.99 for k, v in model.weights().items()})
    options = {}
    for change in [{}, {"seed": 1}, {"samples": 300}, {"lang": "ja"}]:
        assert redone(assess(root, out, **(options := options | change))) == ["C"]
    assert redone(assess(root, out, models=tmp_path / "copy", workers=2, device="cpu", **options)) == []
    assert redone(assess(root, out, **(options := options | {"models": [tmp_path / "other"]}))) == ["C"]
    provenance = jobs.Provenance
    monkeypatch.setattr(jobs, "Provenance", lambda **values: provenance(version="99.0", **values))
    assert redone(assess(root, out, **options)) == ["C"]


def test_the_paper_preset_pairs_threshold_widths_with_the_given_model(survey_of, out, tmp_path, photo):
    from rebarsight.nets.pix2pix.paper import PaperGenerator

    untrained = {name: values.numpy() for name, values in PaperGenerator(4).state_dict().items()}
    save_model(tmp_path / "paper", "paper", {"channels": 4}, untrained)
    assess(survey_of({"P/a.jpg": photo, "C/cracks.csv": CRACKS}), out, preset="paper", models=tmp_path / "paper")
    assert result(out, "C")["status"] != "refused"
    provenance = result(out, "P")["provenance"]
    assert (provenance["width_method"], provenance["model_kind"]) == ("threshold", "paper")
    assert not provenance.get("detector_sha256")


def test_results_of_removed_and_refused_beams_do_not_linger_but_the_users_files_stay(survey_of, out):
    root = survey_of(TWO_BEAMS | {"C/loss.csv": LOSS})
    assess(root, out)
    (out / "B/signed.pdf").write_text("mine")
    shutil.rmtree(root / "B")
    shutil.rmtree(root / "C")
    assess(survey_of({"A/loss.csv": "x_mm\n"}), out)
    visible = {name for name in tree(out) if not Path(name).name.startswith(".")}
    assert visible == {"A/report.html", "A/result.json", "B/signed.pdf", "index.html", "summary.csv"}
    assert len((out / "summary.csv").read_text().splitlines()) == 2 and not (out / "C").exists()


def test_one_beams_folder_does_not_sweep_away_the_surveys_results(survey_of, out):
    root = survey_of({"A/loss.csv": "", "B/loss.csv": ""})
    assess(root, out)
    with pytest.raises(InputError, match="results of other beams"):
        assess(root / "A", out)


def test_results_inside_the_survey_are_never_beams(survey_of):
    root = survey_of({"A/loss.csv": LOSS})
    assess(root, root / "A" / "first")
    assess(root, root / "second")
    run = assess(root, root / "second")
    assert [(outcome.name, outcome.reused) for outcome in run.outcomes] == [("A", True)] and not run.messages


@pytest.mark.parametrize("where", [".", "A", "..", "../other", "beam.toml", "../linked"])
def test_results_never_replace_inputs(survey_of, tmp_path, where):
    root = survey_of({"A/loss.csv": LOSS, "survey/loss.csv": LOSS, "../other/A/loss.csv": LOSS})
    (tmp_path / "linked").mkdir()
    (tmp_path / "linked" / "A").symlink_to(root / "A")
    before = tree(tmp_path)
    with pytest.raises(InputError, match=r"another output folder|Move it"):
        assess(root, root / where)
    assert tree(tmp_path) == before


def test_results_that_a_link_makes_an_input_are_kept(survey_of, out):
    root = survey_of({"A/loss.csv": LOSS})
    assess(root, out)
    (root / "A/loss.csv").unlink()
    (root / "A/loss.csv").symlink_to(out / "A/loss.csv")
    with pytest.raises(InputError, match="holds inputs"):
        assess(root, out)


def test_a_name_cannot_steer_output(survey_of, out, tmp_path):
    names = ["../up", str(tmp_path / "absolute"), "index.html", "b", "B"]
    run = assess(survey_of({"beams.csv": "beam\n" + "\n".join(names)}), out)
    assert sorted(outcome.name for outcome in run.outcomes) == sorted(names)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "survey"]
    assert len({path.parent.name.lower() for path in out.glob("*/result.json")}) == 5


def test_an_unexpected_fault_refuses_one_beam_and_is_tried_again(survey_of, out, monkeypatch):
    root, real = survey_of(TWO_BEAMS), capacity.assess_beam
    with monkeypatch.context() as patch:
        patch.setattr(
            capacity, "assess_beam", lambda beam, *a, **k: 1 / 0 if beam.mean_loss_pct else real(beam, *a, **k)
        )
        good, bad = assess(root, out).outcomes
    assert good.status != "refused" == bad.status and "ZeroDivisionError" in bad.messages[0]
    run = assess(root, out)
    assert run.complete and redone(run) == ["B"]


def test_a_figure_that_is_not_a_number_refuses_its_beam(survey_of, out, monkeypatch):
    real, unknown = capacity.assess_beam, capacity.Summary(math.nan, 1, 1, 1, 1)
    monkeypatch.setattr(capacity, "assess_beam", lambda *a, **k: replace(real(*a, **k), residual_ratio=unknown))
    assert assess(survey_of({"A/loss.csv": LOSS}), out).outcomes[0].status == "refused"
    assert (out / "index.html").exists()


def test_a_dead_workers_beam_is_refused_and_tried_again(survey_of, out, monkeypatch):
    root, died = survey_of({"A/loss.csv": LOSS}), WorkerDied("workers", "It died.", "Again.")
    with monkeypatch.context() as patch:
        patch.setattr(batch, "run_each", lambda _, items, **options: ((item, died) for item in items))
        assert assess(root, out).outcomes[0].messages == ("workers: It died. Again.",)
    assert assess(root, out).complete


def test_a_full_disk_leaves_the_old_results_whole(survey_of, out, monkeypatch):
    root, writes = survey_of({"A/loss.csv": LOSS}), []
    assess(root, out)
    before = tree(out)

    def fill_up(descriptor):
        writes.append(descriptor)
        if len(writes) > 3:
            raise OSError(errno.ENOSPC, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(RebarsightError, match="No space left"):
        patch.setattr(os, "fsync", fill_up)
        assess(root, out, seed=1)
    assert tree(out) == before
    assert redone(assess(root, out, seed=1)) == ["A"]


def test_a_second_run_into_the_same_folder_is_turned_away(survey_of, out):
    out.mkdir()
    with FileLock(out / ".rebarsight.lock"), pytest.raises(InputError, match="Another run"):
        assess(survey_of(TWO_BEAMS), out)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"samples": 10**9}, "1,000,000"),
        ({"lang": "fr"}, "en, ja"),
        ({"workers": 0}, "workers"),
        ({"device": "cuda:99"}, "no cuda:99|cuda:99 cannot be used"),
        ({"preset": "paper"}, "needs a model of kind paper"),
        ({"preset": "paper", "models": SHIPPED / "pix2pix"}, "needs a model of kind paper"),
        ({"models": [SHIPPED / "pix2pix"] * 2}, "second model"),
        ({"models": "nowhere"}, "no such folder"),
    ],
)
def test_a_wrong_option_is_refused_before_anything_is_written(survey_of, out, options, words):
    with pytest.raises(InputError, match=words):
        assess(survey_of(TWO_BEAMS), out, **options)
    assert not out.exists()


def test_processes_that_are_killed_and_resumed_write_the_same_bytes_as_one_process(survey_of, out, tmp_path, photo):
    root = survey_of(
        TWO_BEAMS | {"C/cracks.csv": CRACKS, "P/a.jpg": photo} | {f"L{n}/loss.csv": LOSS for n in range(3)}
    )
    assert assess(root, tmp_path / "inline").complete
    with subprocess.Popen(command(root, out, "--workers", "2"), stderr=subprocess.PIPE) as process:
        assert b"The networks run on" in process.stderr.readline()
        assert b"left" in next(line for line in process.stderr if line.startswith(b"[1/"))
        process.kill()
    assert 0 < len(list(out.glob("*/result.json"))) < 7
    (out / "A").mkdir(exist_ok=True)
    (out / "A" / ".report.html.partial").write_text("<html")
    assess(root, out)
    assert tree(out) == tree(tmp_path / "inline")


def test_assessing_imports_no_training_library_and_a_rerun_not_even_torch(survey_of, out, photo):
    traced = command(survey_of({"P/a.jpg": photo}), out)
    traced.insert(1, "-Ximporttime")
    first, again = (subprocess.run(traced, capture_output=True, text=True, check=True).stderr for _ in range(2))
    first, again = ({line.rpartition("|")[2].strip() for line in text.splitlines()} for text in (first, again))
    assert "torch" in first and not first & {"pytorch_lightning", "albumentations"}
    assert not again & {"torch", "numba", "scipy"}


def test_a_dask_cluster_writes_the_same_bytes_as_one_process(survey_of, out, tmp_path):
    from distributed import LocalCluster

    root = survey_of(TWO_BEAMS | {"C/cracks.csv": CRACKS, "bad/beam.toml": "span_mm = 5.5"})
    assert [outcome.status == "refused" for outcome in assess(root, tmp_path / "inline").outcomes].count(True) == 1
    on_loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **on_loopback) as cluster:
        assess(root, out, scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks == 4
    assert tree(out) == tree(tmp_path / "inline")
