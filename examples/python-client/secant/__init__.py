"""Minimise slow, rounded or crashing functions with few evaluations.

>>> import secant
>>> secant.minimize(lambda x: (x[0] - 3) ** 2, [1.0]).x.round(6)
array([3.])
"""

from secant._constraints import Outputs
from secant._errors import EvaluationFailed, JournalError, ServerError
from secant._least_squares import least_squares
from secant._minimize import minimize
from secant._result import FitResult, Result
from secant._scipy import scipy_method
from secant._server import Server
from secant._shards import sharded_residuals, sharded_sum

__all__ = [
    "EvaluationFailed",
    "FitResult",
    "JournalError",
    "Outputs",
    "Result",
    "Server",
    "ServerError",
    "least_squares",
    "minimize",
    "scipy_method",
    "sharded_residuals",
    "sharded_sum",
]
