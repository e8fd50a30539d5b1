"""Small dense networks with their gradients, and the Adam optimiser."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Tensor = NDArray[Any]
"""Single precision in training, which doubles its speed. A network computes in the precision of its parameters."""

_LAST_LAYER = 0.003
_MEAN_DECAY, _SQUARE_DECAY, _EPSILON = 0.9, 0.999, 1e-8


def parameter_count(sizes: Sequence[int]) -> int:
    return sum((inputs + 1) * outputs for inputs, outputs in pairwise(sizes))


def _forward(layers: Sequence[tuple[Tensor, Tensor]], inputs: Tensor) -> list[Tensor]:
    values = [inputs]
    for depth, (weights, bias) in enumerate(layers, 1):
        output = values[-1] @ weights
        output += bias
        values.append(output if depth == len(layers) else np.maximum(output, 0, out=output))
    return values


class Network:
    """ReLU layers, then a linear one. `layers` are views of the one vector `parameters`."""

    def __init__(self, sizes: Sequence[int], parameters: Tensor) -> None:
        self.sizes, self.parameters = tuple(sizes), parameters
        self.layers = self._split(parameters)

    @classmethod
    def drawn(cls, sizes: Sequence[int], rng: np.random.Generator) -> "Network":
        """Uniform within 1/sqrt(inputs), and within 0.003 in the last layer so that outputs start near 0."""
        network = cls(sizes, np.zeros(parameter_count(sizes), np.float32))
        for depth, (weights, _) in enumerate(network.layers, 1):
            bound = _LAST_LAYER if depth == len(network.layers) else len(weights) ** -0.5
            weights[:] = rng.uniform(-bound, bound, weights.shape)
        return network

    def __call__(self, inputs: Tensor) -> Tensor:
        return self.forward(inputs)[-1]

    def forward(self, inputs: Tensor) -> list[Tensor]:
        """The inputs, (batch, size), then the output of each layer."""
        return _forward(self.layers, inputs)

    def beyond_first(self, sums: Tensor) -> Tensor:
        """The output, from the first layer's sums before their ReLU."""
        return _forward(self.layers[1:], np.maximum(sums, 0))[-1]

    def parameter_gradient(self, values: list[Tensor], slope: Tensor) -> Tensor:
        """Gradient of sum(slope x output), where `values` came from `forward`."""
        gradient = np.empty_like(self.parameters)
        for (weights, bias), inputs, at_output in zip(
            self._split(gradient), values, self._slopes(values, slope), strict=False
        ):
            np.matmul(inputs.T, at_output, out=weights)
            at_output.sum(axis=0, out=bias)
        return gradient

    def input_gradient(self, values: list[Tensor], slope: Tensor, last: int) -> Tensor:
        """The same gradient, with respect to the `last` inputs."""
        return self._slopes(values, slope)[0] @ self.layers[0][0][-last:].T

    def _slopes(self, values: list[Tensor], slope: Tensor) -> list[Tensor]:
        slopes = [slope.astype(self.parameters.dtype)]
        for (weights, _), inputs in zip(self.layers[:0:-1], values[-2:0:-1], strict=True):
            slopes.append((slopes[-1] @ weights.T) * (inputs > 0))
        return slopes[::-1]

    def _split(self, vector: Tensor) -> list[tuple[Tensor, Tensor]]:
        layers, start = [], 0
        for inputs, outputs in pairwise(self.sizes):
            layer = vector[start : start + (inputs + 1) * outputs].reshape(inputs + 1, outputs)
            layers.append((layer[:-1], layer[-1]))
            start += layer.size
        return layers


@dataclass(frozen=True, eq=False)
class Trainee:
    """A network, its slow target copy and Adam's two moments: the four rows of `memory`."""

    network: Network
    target: Network
    memory: Tensor

    @classmethod
    def of(cls, sizes: Sequence[int], memory: Tensor) -> "Trainee":
        return cls(Network(sizes, memory[0]), Network(sizes, memory[1]), memory)

    @classmethod
    def starting_from(cls, network: Network) -> "Trainee":
        start = network.parameters
        return cls.of(network.sizes, np.stack([start, start, np.zeros_like(start), np.zeros_like(start)]))

    def descend(self, gradient: Tensor, rate: float, step: int, tau: float) -> None:
        """Adam's `step`, counted from 1 (Kingma and Ba, 2015). The target then closes the share `tau` of its gap."""
        parameters, target, mean, square = self.memory
        # The moments of a dead unit would otherwise decay into subnormal numbers, which are very slow.
        gradient = gradient + 1e-15
        mean += (1 - _MEAN_DECAY) * (gradient - mean)
        square += (1 - _SQUARE_DECAY) * (gradient * gradient - square)
        spread = np.sqrt(square / (1 - _SQUARE_DECAY**step)) + _EPSILON
        parameters -= rate / (1 - _MEAN_DECAY**step) * mean / spread
        target += tau * (parameters - target)
