"""The trainable twin of `analysis.ml.temporal`, and the loop that fits a torch network."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from analysis.ml.temporal import EPSILON

_WARM_UP_STEPS = 50
_REPORT_STEPS = 250


class TrainableNetwork(nn.Module):  # type: ignore[misc]
    def __init__(
        self, n_inputs: int, width: int, n_outputs: int, dilations: Sequence[int], taps: int
    ) -> None:
        super().__init__()
        self._dilations, self._side_taps = dilations, taps // 2
        self.opening = nn.ModuleList([nn.Linear(n_inputs, 2 * width), nn.Linear(2 * width, width)])
        self.convolutions = nn.ModuleList(nn.Linear(taps * width, width) for _ in dilations)
        self.mixers = nn.ModuleList(nn.Linear(width, width) for _ in dilations)
        self.closing = nn.Linear(width, n_outputs)
        self.register_buffer("dilations", torch.tensor(dilations))

    def forward(self, inputs: torch.Tensor) -> torch.Tensor:
        """Map (n_examples, n_steps, n_inputs) to logits (n_examples, n_steps, n_outputs)."""
        values = self.opening[1](self.opening[0](inputs).relu())
        width = values.shape[-1]
        for convolution, mixer, dilation in zip(self.convolutions, self.mixers, self._dilations, strict=True):
            # As an image of one row with its channels last, which is the layout that trains fastest.
            image = functional.rms_norm(values, [width], eps=EPSILON).transpose(1, 2).unsqueeze(2)
            kernel = convolution.weight.view(width, 1, -1, width).permute(0, 3, 1, 2)
            padding = (0, self._side_taps * dilation)
            convolved = functional.conv2d(
                image, kernel, convolution.bias, padding=padding, dilation=(1, dilation)
            )
            values = values + mixer(convolved.squeeze(2).transpose(1, 2).relu())
        logits: torch.Tensor = self.closing(functional.rms_norm(values, [width], eps=EPSILON))
        return logits


def fit(network: nn.Module, batch_loss: Callable[[], torch.Tensor], steps: int, rate: float) -> None:
    """Muon for the inner matrices and Adam for the rest, at a rate that falls to nothing."""
    named = dict(network.named_parameters())
    inner = [value for name, value in named.items() if value.ndim == 2 and not name.startswith("closing")]
    adam = torch.optim.AdamW([v for v in named.values() if all(v is not matrix for matrix in inner)], rate)
    momenta = [torch.zeros_like(matrix) for matrix in inner]
    losses = []
    for step in range(1, steps + 1):
        now = rate * min(step / _WARM_UP_STEPS, 1, 1.5 * (1 - step / steps) + 0.01)
        adam.param_groups[0]["lr"] = now
        network.zero_grad()
        loss = batch_loss()
        torch.autograd.backward(loss)
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        adam.step()
        with torch.no_grad():
            for matrix, momentum in zip(inner, momenta, strict=True):
                assert matrix.grad is not None
                update = _orthogonalised(matrix.grad.lerp(momentum.lerp_(matrix.grad, 0.07), 0.93))
                matrix.mul_(1 - 0.05 * now).sub_(update, alpha=0.2 * now * max(matrix.shape) ** 0.5)
        losses.append(loss.item())
        if step % _REPORT_STEPS == 0:
            print(f"step {step}: loss {np.mean(losses[-_REPORT_STEPS:]):.4f}", flush=True)


def _orthogonalised(matrix: torch.Tensor) -> torch.Tensor:
    """By Newton-Schulz steps. torch's own Muon does them in bfloat16, which most processors only emulate."""
    if len(matrix) > matrix.shape[1]:
        return _orthogonalised(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-9)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = torch.addmm(
            matrix, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), matrix, beta=3.4445
        )
    return matrix


def arrays_of(network: nn.Module) -> dict[str, np.ndarray]:
    """Every weight by its name, in half precision."""
    state = network.state_dict()
    return {
        name: (value.half() if value.is_floating_point() else value).numpy() for name, value in state.items()
    }


def seeded(seed: int) -> np.random.Generator:
    """Seed torch too, and keep it to one thread, so that a run can be repeated."""
    torch.manual_seed(seed)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    return np.random.default_rng(seed)
