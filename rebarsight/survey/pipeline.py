"""One beam, from its photos to its report."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from rebarsight import capacity, imaging, report
from rebarsight.core.errors import RebarsightError
from rebarsight.report.result import BeamResult
from rebarsight.survey.execution.jobs import Job
from rebarsight.survey.execution.models import detector_of, inverter_of, surface_of
from rebarsight.survey.inputs.beam_input import refusals
from rebarsight.survey.inputs.reading import read_inputs
from rebarsight.survey.outcome import unexpected

if TYPE_CHECKING:
    from rebarsight.imaging import Detector, SurfaceModel
    from rebarsight.nets import Inverter


@dataclass(frozen=True)
class Report:
    """A beam's output files. It is not `final` if it tells of a fault that another attempt may not meet."""

    files: dict[str, bytes]
    final: bool = True


def assess(
    job: Job, detector: "Detector | None", surface: "SurfaceModel | None", inverter: "Inverter | None"
) -> BeamResult:
    """Tables and photos to evidence, and evidence to capacity. A refused beam keeps what was found up to then."""
    found, settings, beam = job.found, job.settings, job.found.beam
    result = BeamResult(name=found.name, provenance=job.provenance, beam=beam, messages=found.messages)
    try:
        inputs = read_inputs(found)
        beam, evidence = inputs.beam, inputs.evidence
        result = replace(result, beam=beam, messages=result.messages + inputs.messages)
        if found.photos:
            soffit = imaging.survey_soffit(
                found.photos, beam, detector=detector, surface=surface, method=settings.widths, threads=job.threads
            )
            evidence, result = replace(evidence, cracks=soffit.cracks), replace(result, soffit=soffit)
        result = replace(result, evidence=evidence)
        assessment = capacity.assess_beam(
            beam,
            evidence,
            inverter=inverter,
            samples=settings.samples,
            seed=settings.seed,
            demand=inputs.demand,
            calibration=inputs.calibration,
        )
    except RebarsightError as error:
        return replace(result, messages=refusals(error, found.root) + result.messages)
    return replace(result, assessment=assessment)


def networks_of(job: Job) -> "tuple[Detector | None, SurfaceModel | None, Inverter | None]":
    """Those that this beam needs, as `assess` takes them."""
    device = job.settings.device
    return (
        detector_of(job.detector, device) if job.detector else None,
        surface_of(job.surface, device) if job.surface else None,
        inverter_of(job.inverter, device) if job.inverter else None,
    )


def report_on(job: Job) -> Report:
    """What a worker does. A model that cannot be loaded ends the run; any other fault refuses this beam alone."""
    networks = networks_of(job)
    try:
        files = report.beam_files(assess(job, *networks), job.settings.lang, units=job.settings.units)
        report.SavedResult.model_validate_json(files["result.json"])  # the index must be able to read it back
        return Report(files)
    except Exception as error:
        return failed(job, unexpected(job.found.name, error))


def failed(job: Job, why: RebarsightError) -> Report:
    """The report of a beam that a fault, and not its input, kept from being assessed."""
    result = BeamResult(name=job.found.name, provenance=job.provenance, messages=(why.notice, *job.found.messages))
    return Report(report.beam_files(result, job.settings.lang, units=job.settings.units), final=False)
