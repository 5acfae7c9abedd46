"""Fit the fast strength model to flexural analyses of random beams: its constants, then the blend of its estimates."""

import argparse
import io
import json

import numpy as np
import torch
from scipy.optimize import least_squares

from benchmarks.capacity.strength_cases import POPULATIONS, analysed_beams, errors, loadable
from rebarsight.capacity.strength import blend, kernels
from rebarsight.capacity.strength.constants import FITTED, KneeConstants, knee_constants
from rebarsight.capacity.strength.model import FastModel
from rebarsight.core.files import write_atomic
from rebarsight.fem_surrogate.flexure import statics

PEAK_WEIGHT = 0.3
"""The knee is what the load is read from. The peak matters less, and rests on an assumed strain at rupture."""
BLENDED = 7000
"""Beams of each population."""
UNITS, SECOND_UNITS, STEPS, BATCH, LEARNING_RATE = 32, 16, 10_000, 768, 0.03
TRAIT_PENALTY, OUTLIER = 7e-7, 0.02
"""Chosen on 1,200 further beams, which are not those that are scored. An error past the second counts linearly."""


def refit_constants(analysed):
    """Each constant stays within a factor of two of where it starts, which keeps it positive."""
    start = np.array(knee_constants())

    def residuals(factors):
        return (errors(analysed, KneeConstants(*(factors * start).tolist())) * [1.0, PEAK_WEIGHT]).ravel()

    fit = least_squares(residuals, np.ones(len(start)), bounds=(0.5, 2), diff_step=0.03, ftol=0.005, max_nfev=4)
    constants = KneeConstants(*(float(f"{value:.3g}") for value in fit.x * start))
    record = {"refit": "python -m benchmarks.refit.knee", "beams": len(analysed), "constants": constants._asdict()}
    write_atomic(FITTED, json.dumps(record, indent=2) + "\n")
    knee_constants.cache_clear()
    print(constants, "RMS of the knee and the peak:", np.sqrt(np.mean(errors(analysed, constants) ** 2, axis=0)))


def examples_of(analysed):
    """Traits, shares and sound shares; then the analysed knee and what its error is relative to, over the sound knee.

    That is the load, but no less than the beam's own weight. A beam that fell has no knee to fit.
    """
    rows = []
    for beam, loss, curve in analysed:
        if curve.knee_kn:
            model = FastModel(beam, knee_constants(), None)
            shares = model.shares(model.moments(loss.x_mm, loss.loss_pct[None]).estimates)
            knee, weight = (statics.moment_for_load(beam, load) for load in (1e3 * curve.knee_kn, 0.0))
            aims = np.array([[knee, max(knee - weight, weight)]]) / model.sound.at_midspan[kernels.YIELD]
            rows.append((model.traits, shares, model.sound_shares, aims))
    return [torch.tensor(np.concatenate(column), dtype=torch.float32) for column in zip(*rows, strict=True)]


def fit_blend(examples):
    torch.manual_seed(0)
    traits = examples[0].shape[1]
    sizes = {"slopes": UNITS, "bias": UNITS, "second_bias": SECOND_UNITS}
    start = {name: torch.zeros(size) for name, size in sizes.items()}
    start |= {f"{name}_by_trait": torch.zeros(traits, size) for name, size in sizes.items()}
    start |= {
        "heed": torch.zeros(traits, kernels.ESTIMATES),
        "first": 1.5 * torch.randn(kernels.ESTIMATES, UNITS),
        "second": 1.5 * torch.randn(UNITS, SECOND_UNITS),
        "last": torch.zeros(SECOND_UNITS),
    }
    free = {name: values.requires_grad_() for name, values in start.items()}
    # Each is fitted in units in which a step of one is a large change.
    units = {
        name: 0.1 if "bias" in name else {"heed": 0.5, "slopes": 0.3, "slopes_by_trait": 0.1}.get(name, 1)
        for name in free
    }
    scaling = {"trait_means": examples[0].mean(0), "trait_sds": examples[0].std(0).clamp_min(1e-3)}
    optimiser = torch.optim.Adam(free.values(), betas=(0.9, 0.99), fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, LEARNING_RATE, STEPS, pct_start=0.05, cycle_momentum=False
    )
    for _ in range(STEPS):
        rows, weights = torch.randint(len(examples[0]), (BATCH,)), {name: units[name] * free[name] for name in free}
        told, shares, sound, aims = (part[rows] for part in examples)
        knee = torch.minimum(blend.blended(weights | scaling, told, shares, sound, torch), shares[:, 1])
        misfit = 2 * torch.nn.functional.huber_loss(knee / aims[:, 1], aims[:, 0] / aims[:, 1], delta=OUTLIER)
        size = sum(values.square().sum() for name, values in free.items() if name == "heed" or "trait" in name)
        optimiser.zero_grad()
        (misfit + TRAIT_PENALTY * size).backward()
        optimiser.step()
        schedule.step()
    return {name: values.detach().numpy() for name, values in (weights | scaling).items()}


def save_blend(weights):
    file = io.BytesIO()
    np.savez_compressed(file, **weights)
    write_atomic(blend.FITTED, file.getvalue())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep-constants", action="store_true", help="fit the blend alone")
    if not parser.parse_args().keep_constants:
        refit_constants(loadable(analysed_beams("fit", 1200)))
    analysed = [one for name, draw in POPULATIONS.items() for one in analysed_beams(f"fit, {name}", BLENDED, draw)]
    save_blend(fit_blend(examples_of(analysed)))


if __name__ == "__main__":
    main()
