"""What each part of pix2pix is worth. Each variant starts from the shipped weights and trains for one more epoch."""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path

import torch

from benchmarks.nets import limit
from benchmarks.nets.inversion import compare
from rebarsight.datasets import read_database
from rebarsight.datasets.loading import LoaderPlan
from rebarsight.datasets.modules import SpecimenData
from rebarsight.nets import TrainOptions, load_inverter
from rebarsight.nets.fitting import fit
from rebarsight.nets.pix2pix.modules import Pix2Pix
from rebarsight.nets.pix2pix.rising import PACE, RisingConv

LEARNING_RATE = 7e-4


def layers(generator):
    return [layer for layer in generator.modules() if isinstance(layer, RisingConv)]


def free_signs(generator):
    """Each weight moves linearly from where it is, so it may change its sign."""
    for layer in layers(generator):
        logs, start = layer.logs.detach().clone(), layer.half_kernel().detach()
        pace = PACE * (start.abs() + start.abs().mean((1, 2, 3), keepdim=True)) * layer.signs[:, None, None]
        layer.half_kernel = lambda layer=layer, logs=logs, start=start, pace=pace: start + pace * (layer.logs - logs)


def finest_level_only(generator):
    """Nothing comes up from the coarser levels, so a station sees 50 mm each way and the bars beside it."""
    generator.unet.up[-2].register_forward_hook(lambda layer, inputs, output: torch.zeros_like(output))


def blind(generator):
    """The U-Net is given no readings, which leaves what the section and the exposure say."""
    generator.unet.down[0].register_forward_hook(lambda layer, inputs, output: torch.zeros_like(output))


VARIANTS = {
    "no adversarial loss": (0.0, None),
    "adversarial weight 1": (1.0, None),
    "weights free in sign": (0.0, free_signs),
    "finest level only": (0.0, finest_level_only),
    "no readings": (0.0, blind),
}


def trained(database, adversarial_weight, change):
    inverter = load_inverter(device="cpu")
    if change:
        change(inverter.network)
    channels, law = inverter.folder.settings["channels"], database.recipe.field_law
    torch.manual_seed(0)
    module = Pix2Pix(inverter.network.train(), channels, LEARNING_RATE, adversarial_weight, law)
    with tempfile.TemporaryDirectory() as out:
        data = SpecimenData(database, 64, 0, LoaderPlan(), Path(out))
        fit(module, data, Path(out), TrainOptions(epochs=1, device="cpu"))
    return inverter


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("database", help="a folder from `rebarsight synth`")
    parser.add_argument("--specimens", type=int, default=20_000, help="how many of them to use")
    limit.add_options(parser)
    options = parser.parse_args()
    torch.set_flush_denormal(True)
    database = read_database(options.database)
    database = replace(database, specimens=database.specimens[: options.specimens])
    variants = {name: trained(database, *variant) for name, variant in VARIANTS.items()}
    compare(options, {"shipped pix2pix": load_inverter()} | variants)


if __name__ == "__main__":
    main()
