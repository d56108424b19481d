"""The contract's f for residuals, by which the client knows its best point without a server."""

from collections.abc import Callable

import numpy as np

from secant._wire import DOUBLE, Array, Message, enum_name

# As functions of the squared residuals.
_LOSSES: dict[str, Callable[[Array], Array]] = {
    "huber": lambda z: np.where(z <= 1, z, 2 * np.sqrt(z) - 1),
    "soft_l1": lambda z: 2 * z / (np.sqrt(1 + z) + 1),
    "cauchy": np.log1p,
}


class Cost:
    def __init__(self, fit: Message) -> None:
        self._weights = np.frombuffer(fit.weights, DOUBLE)
        self._loss = _LOSSES.get(enum_name("Loss", fit.loss))
        self._scale: float = fit.loss_scale or 1.0

    def __call__(self, packed: bytes) -> float:
        residuals: Array = np.frombuffer(packed, DOUBLE)
        with np.errstate(all="ignore"):
            if self._weights.size == residuals.size:  # The server reports any other size.
                residuals = residuals * self._weights
            if self._loss is None:
                return float(np.square(residuals).sum()) / 2
            scale = self._scale
            return scale * scale * float(self._loss(np.square(residuals / scale)).sum()) / 2
