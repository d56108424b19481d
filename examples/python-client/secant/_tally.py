"""The client's own account of a run, which stands in for the result when none arrives."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from secant._objective import Answer, Point
from secant._wire import DOUBLE, Array, Message, enum_name, enum_values, message_class

# The contract's losses, as functions of the squared residuals.
_LOSSES: dict[str, Callable[[Array], Array]] = {
    "huber": lambda z: np.where(z <= 1, z, 2 * np.sqrt(z) - 1),
    "soft_l1": lambda z: 2 * z / (np.sqrt(1 + z) + 1),
    "cauchy": np.log1p,
}


class Tally:
    def __init__(self, start: Message) -> None:
        self.evaluations = self.failures = self.derivatives = self.rounds = self.iterations = 0
        self.f = math.inf
        self._x: bytes = start.x0
        self._residuals = b""
        self._method: int = start.method
        self._weights = np.frombuffer(start.fit.weights, DOUBLE)
        self._loss = _LOSSES.get(enum_name("Loss", start.fit.loss))
        self._loss_scale: float = start.fit.loss_scale or 1.0

    def add(self, points: Sequence[Point], answers: Sequence[Answer]) -> None:
        self.evaluations += len(answers)
        for point, (value, derivative, _) in zip(points, answers, strict=True):
            f = self._cost(value) if isinstance(value, bytes) else value
            if derivative:
                self.derivatives += 1
            if f is None or not math.isfinite(f):
                self.failures += 1
            elif f < self.f:
                self.f, self._x = f, point.x
                self._residuals = value if isinstance(value, bytes) else b""

    def stopped(self, reason: str) -> Message:
        """Returns a Result for the best point so far."""
        result = message_class("Result")(
            status=enum_values("Status")["stopped"],
            message=f"stopped after {self.evaluations} evaluations: {reason}",
            x=self._x,
            f=self.f if math.isfinite(self.f) else math.nan,
            method=self._method,
            evaluations=self.evaluations,
            derivative_evaluations=self.derivatives,
            failed_evaluations=self.failures,
            rounds=self.rounds,
            iterations=self.iterations,
        )
        if self._residuals:
            result.fit.residuals = self._residuals
        return result

    def _cost(self, packed: bytes) -> float:
        residuals: Array = np.frombuffer(packed, DOUBLE)
        with np.errstate(all="ignore"):
            if self._weights.size == residuals.size:  # The server reports any other size.
                residuals = residuals * self._weights
            if self._loss is None:
                return float(np.square(residuals).sum()) / 2
            scale = self._loss_scale
            return scale * scale * float(self._loss(np.square(residuals / scale)).sum()) / 2
