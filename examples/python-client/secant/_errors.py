"""The exceptions that callers raise or catch."""

from secant._result import FitResult, Result


class EvaluationFailed(Exception):
    """Raise this from the objective to mark a point as failed. The run steps around it."""


class ServerError(RuntimeError):
    """The server refused or ended the run, or could not be reached.

    `code` is the name of the gRPC status, such as "UNAVAILABLE". An error whose code is
    "INVALID_ARGUMENT" is also a ValueError. `result` has the best point, if any gave a value.
    """

    result: Result | FitResult | None = None

    def __init__(self, message: str, code: str = "UNKNOWN") -> None:
        super().__init__(message)
        self.code = code


class InvalidRequestError(ServerError, ValueError):
    """The server found fault with an argument or an answer."""


class JournalError(OSError):
    """The journal cannot be used or written to. Whatever it held is still there.

    `result` has the best point, if the run had begun and any point gave a value.
    """

    result: Result | FitResult | None = None
