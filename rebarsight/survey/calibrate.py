"""Fitting a site's rust to the breakouts of a whole survey."""

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from rebarsight.capacity.admission import usable_evidence
from rebarsight.capacity.loss.calibration import OpenedBeam, SiteCalibration, read_calibration
from rebarsight.core.errors import InputError, Notice, RebarsightError
from rebarsight.core.files import write_atomic
from rebarsight.core.problems import CallError, check_range
from rebarsight.fem_surrogate.exposure import pressing_share
from rebarsight.survey.execution.jobs import Job, JobSettings, plan
from rebarsight.survey.execution.models import check_device, models_by_stage
from rebarsight.survey.execution.workers import MAX_WORKERS, WorkerDied, run_each
from rebarsight.survey.inputs.beam_input import BeamInput, refusals
from rebarsight.survey.inputs.discover import existing_folder, find_beams
from rebarsight.survey.outcome import Outcome, Pace, Progress, Run, unexpected
from rebarsight.survey.pipeline import assess, networks_of

_FAR_SD = 2.5
"""About one site in a hundred lies this far from its exposure's ratio."""


def calibrate_survey(
    survey: str | Path,
    out: str | Path,
    *,
    models: str | Path | Sequence[str | Path] = (),
    device: str = "auto",
    workers: int | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Run:
    """Learn how much loss lies behind a crack at this site, from every beam that has both cracks and breakouts.

    Args:
        survey: A folder with one subfolder a beam. A beam's breakouts are the `loss.csv` beside its cracks or photos.
        out: The file to write. The key `calibration` then names it.
        models: Folders from `rebarsight train`, as they will be given to `assess_survey`.
        device: Where the networks run: `auto`, `cpu`, `cuda`, `cuda:N` or `mps`.
        workers: The processes to use. By default, all that the memory has room for.
        on_progress: Called before the work starts, and as each beam is done.

    Returns:
        What became of each beam with breakouts. Its `messages` say what was learned.

    Raises:
        RebarsightError: No beam has breakouts, `out` is some other file, or a model cannot be used.
    """
    root, out = existing_folder(survey), Path(out)
    _check_replaceable(out)
    check_device(device)
    if workers is not None:
        check_range("workers", workers, 1, MAX_WORKERS)
    given = models_by_stage(models)
    if given.inverter and given.inverter.kind == "paper":
        raise CallError("--model", "The source report's procedure takes no breakouts.", "Leave that model out.")
    found = find_beams(root, None)
    opened = [_uncalibrated(beam) for beam in found.beams if beam.loss and beam.shows_cracks]
    if not opened:
        cause = "No beam has both cracks and breakouts."
        raise InputError(
            survey, cause, "Put the losses that were measured in a loss.csv beside a beam's cracks or photos."
        )

    settings = JobSettings(samples=1, seed=0, lang="en", widths="profile", device=device)
    jobs = plan(opened, settings, given)
    pace, answers = Pace(on_progress, len(jobs), sum(job.effort for job in jobs)), {}
    with closing(run_each(_fit_beam, jobs, workers=workers, scheduler=None)) as finished:
        for job, answer in finished:
            answers[job.folder] = (_refused(job, answer), None) if isinstance(answer, WorkerDied) else answer
            pace.finish(answers[job.folder][0], job.effort)
    outcomes, fits = zip(*(answers[job.folder] for job in jobs), strict=True)
    problems = tuple(str(notice) for error in found.problems for notice in refusals(error, root))
    if not (fitted := [fit for fit in fits if fit]):
        return Run(outcomes, problems=(*problems, f"{out} was not written, since no beam could be used."))
    site = SiteCalibration(mechanics=fitted[0].mechanics, beams=tuple(beam for fit in fitted for beam in fit.beams))
    write_atomic(out, site.model_dump_json(indent=1) + "\n")
    return Run(outcomes, tuple(map(str, _learned(site))), problems)


def _check_replaceable(out: Path) -> None:
    try:
        if out.exists():
            read_calibration(out)
    except InputError:
        raise CallError(out, "It exists, and is not a calibration.", "Give another file, or remove it.") from None


def _uncalibrated(found: BeamInput) -> BeamInput:
    """The file that a beam already names is the one being made, and has no part in its own fit."""
    return replace(found, calibration=None, beam=found.beam and found.beam.model_copy(update={"calibration": None}))


def _refused(job: Job, why: RebarsightError) -> Outcome:
    return Outcome(job.found.name, "refused", tuple(map(str, refusals(why, job.found.root))))


def _fit_beam(job: Job) -> tuple[Outcome, SiteCalibration | None]:
    """What a worker does. The evidence is read by the steps that `assess` takes, so both see the same cracks."""
    name = job.found.name
    detector, surface, inverter = networks_of(job)
    try:
        result = assess(job, detector, surface, inverter)
        messages = tuple(map(str, result.messages))
        if not (result.beam and result.evidence and result.assessment):
            return Outcome(name, "refused", messages), None
        usable = usable_evidence(result.beam, result.evidence)
        if not (usable.cracks and usable.loss and inverter):
            unused = Notice("It was left out, since its assessed zone lacks either cracks or breakouts.")
            return Outcome(name, "warning", (str(unused), *messages)), None
        beam = OpenedBeam.of(name, result.beam, usable.cracks, usable.loss, inverter)
    except Exception as error:
        return _refused(job, unexpected(name, error)), None
    fit = SiteCalibration(mechanics=inverter.mechanics, beams=(beam,))
    return Outcome(name, "warning" if messages else "ok", messages), fit


def _learned(site: SiteCalibration) -> list[Notice]:
    notices = []
    for exposure in dict.fromkeys(beam.exposure for beam in site.beams):
        before, after, beams = (
            pressing_share(exposure, site.mechanics),
            site.share(exposure),
            site.of_exposure(exposure),
        )
        notices.append(
            Notice(
                "Exposure {exposure}: by {spots} breakouts on {beams} beams, a crack here hides {factor:.2f} times the "
                "usual loss. The log standard deviation of that goes from {before:.2f} to {after:.2f}.",
                exposure=exposure,
                spots=sum(len(beam.spots) for beam in beams),
                beams=len(beams),
                factor=before.median / after.median,
                before=before.log_sd,
                after=after.log_sd,
            )
        )
        if abs(math.log(after.median / before.median)) > _FAR_SD * before.log_sd:
            notices.append(Notice("That is far from the usual. Check the exposure, and that losses are in per cent."))
    return notices
