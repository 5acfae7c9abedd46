"""pix2pix as Lightning modules: the adversarial step, and what our network and the source report's each add."""

import math
from pathlib import Path
from typing import Any, NamedTuple, cast

import pytorch_lightning as pl
import torch
from matplotlib.figure import Figure
from torch import Tensor, nn
from torch.nn import functional

from rebarsight.core.random_fields.law import FieldLaw
from rebarsight.datasets import paper_images
from rebarsight.datasets.inputs import INPUTS, OFFSET_MM
from rebarsight.nets.curves import save_figure
from rebarsight.nets.fitting import progress
from rebarsight.nets.pix2pix.discriminator import CONDITIONS, PatchGan, conditions_of
from rebarsight.nets.pix2pix.paper import PaperGenerator, PaperPatchGan
from rebarsight.nets.pix2pix.spread import draw_rust, mean_deviance, ranked_probability_score

L1_WEIGHT = 100.0
"""As in Isola et al. 2017."""
_MEAN_WEIGHT = 0.1
"""Makes the mean's deviance about as large as the draws' score."""
Batch = dict[str, Tensor]


class Translation(NamedTuple):
    """A batch through the generator: what the discriminator compares, and the generator's other losses."""

    conditions: Tensor
    fake: Tensor
    real: Tensor
    l1: Tensor
    deviance: Tensor | None = None
    """Of the mean map, where the generator has one."""


def _cross_entropy(logits: Tensor, truth: float) -> Tensor:
    return functional.binary_cross_entropy_with_logits(logits.float(), torch.full_like(logits, truth).float())


class ConditionalGan(pl.LightningModule):
    """Cross-entropy + 100 x L1, with one optimiser for each network."""

    generator: nn.Module
    discriminator: nn.Module
    betas: tuple[float, float]
    shown: tuple[slice, slice] = (slice(None), slice(None))
    """The part of a map that the sample pictures show."""

    def __init__(self, learning_rate: float, adversarial_weight: float) -> None:
        super().__init__()
        self.automatic_optimization = False
        self.learning_rate, self.adversarial_weight = learning_rate, adversarial_weight

    def translate(self, batch: Batch) -> Translation:
        raise NotImplementedError

    def rate_factor(self, done: float) -> float:
        """The share of the learning rate in use, once the share `done` of the training is done."""
        return 1.0

    def configure_optimizers(self) -> list[torch.optim.Optimizer]:
        return [
            torch.optim.Adam(network.parameters(), self.learning_rate, betas=betas, foreach=True)
            for network, betas in ((self.generator, self.betas), (self.discriminator, (0.5, 0.999)))
        ]

    def _judge(self, conditions: Tensor, maps: Tensor, truth: float) -> Tensor:
        return _cross_entropy(self.discriminator(torch.cat([conditions, maps], dim=1)), truth)

    def _descend(self, optimizer: Any, loss: Tensor, rate: float) -> None:
        optimizer.optimizer.param_groups[0]["lr"] = rate
        optimizer.zero_grad()
        self.manual_backward(loss)
        optimizer.step()

    def training_step(self, batch: Batch, index: int) -> None:
        rate = self.learning_rate * self.rate_factor(progress(self.trainer, index))
        for_generator, for_discriminator = cast(list[Any], self.optimizers())
        step = self.translate(batch)
        loss = L1_WEIGHT * (step.l1 if step.deviance is None else step.l1 + _MEAN_WEIGHT * step.deviance)
        logged = {"train_l1": step.l1}
        with self.toggled_optimizer(for_generator):
            if self.adversarial_weight:
                logged["train_adversarial"] = self._judge(step.conditions, step.fake, 1.0)
                loss = loss + self.adversarial_weight * logged["train_adversarial"]
            self._descend(for_generator, loss, rate)
        if self.adversarial_weight:
            torch.clear_autocast_cache()  # it holds the discriminator's weights as they were while frozen
            judged = self._judge(step.conditions, step.real, 1.0) + self._judge(step.conditions, step.fake.detach(), 0)
            logged["train_discriminator"] = judged / 2
            self._descend(for_discriminator, judged / 2, rate)
        self.log_dict(logged, on_step=False, on_epoch=True, sync_dist=True, batch_size=len(step.real))

    def validation_step(self, batch: Batch, index: int) -> None:
        step = self.translate(batch)
        self.log("val_l1", step.l1, prog_bar=True, sync_dist=True, batch_size=len(step.real))
        if step.deviance is not None:
            self.log("val_deviance", step.deviance, sync_dist=True, batch_size=len(step.real))
        if index == 0 and self.trainer.is_global_zero:
            self._draw(step)

    def _draw(self, step: Translation) -> None:
        count = min(len(step.real), 4)
        figure = Figure(figsize=(10, 0.6 + 1.4 * count), layout="constrained")
        for index, row in enumerate(figure.subplots(count, 3, squeeze=False)):
            cracks, real, fake = (
                maps[index, 0][self.shown].float().cpu().numpy() for maps in (step[0], step.real, step.fake)
            )
            row[0].imshow(cracks, aspect="auto", cmap="Greys")
            for axes, rust in zip(row[1:], (real, fake), strict=True):
                axes.imshow(rust, aspect="auto", cmap="cividis", vmin=real.min(), vmax=real.max())
        for axes, title in zip(figure.axes, ("cracks as read", "true rust", "drawn rust"), strict=False):
            axes.set_title(title)
        save_figure(figure, Path(self.trainer.default_root_dir, "logs", f"samples-{self.current_epoch + 1:03d}.png"))


class Pix2Pix(ConditionalGan):
    """Our network. Its noise enters as the scores and pits of a draw, and its L1 is a proper score of those draws."""

    betas = (0.9, 0.99)

    def __init__(
        self, generator: nn.Module, channels: int, learning_rate: float, adversarial_weight: float, law: FieldLaw
    ) -> None:
        super().__init__(learning_rate, adversarial_weight)
        self.generator, self.law = generator, law
        self.discriminator = PatchGan(CONDITIONS + 1, max(2 * channels // 3, 4))

    def rate_factor(self, done: float) -> float:
        return min(0.02 + done / 0.05, 1.0) * (0.505 + 0.495 * math.cos(math.pi * done))

    def on_before_optimizer_step(self, optimizer: torch.optim.Optimizer) -> None:
        """Here, and not before the step, because 16-bit training has unscaled the gradients by now."""
        nn.utils.clip_grad_norm_(optimizer.param_groups[0]["params"], L1_WEIGHT)

    def translate(self, batch: Batch) -> Translation:
        inputs, reach = {name: batch[name] for name in INPUTS}, batch["reach"]
        prediction = self.generator(**inputs)
        draws, truth = draw_rust(prediction, batch, self.law), batch["loss"] * batch["believed"]
        score = ranked_probability_score(draws, truth, reach)
        deviance = mean_deviance(prediction.log_mean.exp() / batch["believed"], batch["loss"], reach)
        fake, real = ((torch.log(rust + OFFSET_MM) + 2.5) * reach for rust in (draws[:, :1], truth))
        return Translation(conditions_of(**inputs), fake, real, score, deviance)


class PaperPix2Pix(ConditionalGan):
    """The source report's network, at its constant learning rate."""

    betas = (0.5, 0.999)
    shown = (paper_images.ROWS, paper_images.COLUMNS)

    def __init__(self, channels: int, learning_rate: float, adversarial_weight: float) -> None:
        super().__init__(learning_rate, adversarial_weight)
        self.generator = PaperGenerator(channels)
        self.discriminator = PaperPatchGan(channels)

    def translate(self, batch: Batch) -> Translation:
        fake = self.generator(batch["image"]).float()
        return Translation(batch["image"], fake, batch["target"], functional.l1_loss(fake, batch["target"]))
