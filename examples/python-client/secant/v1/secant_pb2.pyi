from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Search(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SEARCH_UNSPECIFIED: _ClassVar[Search]
    SEARCH_LOCAL: _ClassVar[Search]
    SEARCH_GLOBAL: _ClassVar[Search]

class Supplies(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    SUPPLIES_UNSPECIFIED: _ClassVar[Supplies]
    SUPPLIES_VALUE: _ClassVar[Supplies]
    SUPPLIES_VALUE_AND_GRADIENT: _ClassVar[Supplies]
    SUPPLIES_RESIDUALS: _ClassVar[Supplies]
    SUPPLIES_RESIDUALS_AND_JACOBIAN: _ClassVar[Supplies]

class Method(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    METHOD_UNSPECIFIED: _ClassVar[Method]
    METHOD_AUTO: _ClassVar[Method]
    METHOD_NGOCSSR1: _ClassVar[Method]
    METHOD_OCSSR1: _ClassVar[Method]
    METHOD_BFGS: _ClassVar[Method]
    METHOD_DFP: _ClassVar[Method]
    METHOD_MODIFIED_BFGS: _ClassVar[Method]
    METHOD_MODIFIED_DFP: _ClassVar[Method]
    METHOD_LBFGS: _ClassVar[Method]
    METHOD_MOGHRABI_LM: _ClassVar[Method]
    METHOD_MULTISTEP_A2: _ClassVar[Method]
    METHOD_MULTISTEP_E1: _ClassVar[Method]
    METHOD_MULTISTEP_E2: _ClassVar[Method]
    METHOD_MULTISTEP_E3: _ClassVar[Method]
    METHOD_NSSR1: _ClassVar[Method]
    METHOD_SSR1: _ClassVar[Method]
    METHOD_LEVENBERG_MARQUARDT: _ClassVar[Method]

class Correction(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    CORRECTION_UNSPECIFIED: _ClassVar[Correction]
    CORRECTION_ALONG_STEP: _ClassVar[Correction]
    CORRECTION_ALONG_GRADIENT_CHANGE: _ClassVar[Correction]

class LineSearch(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    LINE_SEARCH_UNSPECIFIED: _ClassVar[LineSearch]
    LINE_SEARCH_WEAK_WOLFE: _ClassVar[LineSearch]
    LINE_SEARCH_STRONG_WOLFE: _ClassVar[LineSearch]

class Loss(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    LOSS_UNSPECIFIED: _ClassVar[Loss]
    LOSS_LINEAR: _ClassVar[Loss]
    LOSS_HUBER: _ClassVar[Loss]
    LOSS_SOFT_L1: _ClassVar[Loss]
    LOSS_CAUCHY: _ClassVar[Loss]

class IntervalEnd(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    INTERVAL_END_UNSPECIFIED: _ClassVar[IntervalEnd]
    INTERVAL_END_CROSSING: _ClassVar[IntervalEnd]
    INTERVAL_END_BOUND: _ClassVar[IntervalEnd]
    INTERVAL_END_OPEN: _ClassVar[IntervalEnd]

class Status(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
    __slots__ = ()
    STATUS_UNSPECIFIED: _ClassVar[Status]
    STATUS_CONVERGED: _ClassVar[Status]
    STATUS_TARGET_REACHED: _ClassVar[Status]
    STATUS_PRECISION_LIMIT: _ClassVar[Status]
    STATUS_EVALUATION_LIMIT: _ClassVar[Status]
    STATUS_ITERATION_LIMIT: _ClassVar[Status]
    STATUS_STOPPED: _ClassVar[Status]
    STATUS_UNBOUNDED: _ClassVar[Status]
    STATUS_NO_RESPONSE: _ClassVar[Status]
    STATUS_GRADIENT_MISMATCH: _ClassVar[Status]
    STATUS_FAILED_START: _ClassVar[Status]
    STATUS_STALLED: _ClassVar[Status]
    STATUS_INFEASIBLE: _ClassVar[Status]
SEARCH_UNSPECIFIED: Search
SEARCH_LOCAL: Search
SEARCH_GLOBAL: Search
SUPPLIES_UNSPECIFIED: Supplies
SUPPLIES_VALUE: Supplies
SUPPLIES_VALUE_AND_GRADIENT: Supplies
SUPPLIES_RESIDUALS: Supplies
SUPPLIES_RESIDUALS_AND_JACOBIAN: Supplies
METHOD_UNSPECIFIED: Method
METHOD_AUTO: Method
METHOD_NGOCSSR1: Method
METHOD_OCSSR1: Method
METHOD_BFGS: Method
METHOD_DFP: Method
METHOD_MODIFIED_BFGS: Method
METHOD_MODIFIED_DFP: Method
METHOD_LBFGS: Method
METHOD_MOGHRABI_LM: Method
METHOD_MULTISTEP_A2: Method
METHOD_MULTISTEP_E1: Method
METHOD_MULTISTEP_E2: Method
METHOD_MULTISTEP_E3: Method
METHOD_NSSR1: Method
METHOD_SSR1: Method
METHOD_LEVENBERG_MARQUARDT: Method
CORRECTION_UNSPECIFIED: Correction
CORRECTION_ALONG_STEP: Correction
CORRECTION_ALONG_GRADIENT_CHANGE: Correction
LINE_SEARCH_UNSPECIFIED: LineSearch
LINE_SEARCH_WEAK_WOLFE: LineSearch
LINE_SEARCH_STRONG_WOLFE: LineSearch
LOSS_UNSPECIFIED: Loss
LOSS_LINEAR: Loss
LOSS_HUBER: Loss
LOSS_SOFT_L1: Loss
LOSS_CAUCHY: Loss
INTERVAL_END_UNSPECIFIED: IntervalEnd
INTERVAL_END_CROSSING: IntervalEnd
INTERVAL_END_BOUND: IntervalEnd
INTERVAL_END_OPEN: IntervalEnd
STATUS_UNSPECIFIED: Status
STATUS_CONVERGED: Status
STATUS_TARGET_REACHED: Status
STATUS_PRECISION_LIMIT: Status
STATUS_EVALUATION_LIMIT: Status
STATUS_ITERATION_LIMIT: Status
STATUS_STOPPED: Status
STATUS_UNBOUNDED: Status
STATUS_NO_RESPONSE: Status
STATUS_GRADIENT_MISMATCH: Status
STATUS_FAILED_START: Status
STATUS_STALLED: Status
STATUS_INFEASIBLE: Status

class MinimizeRequest(_message.Message):
    __slots__ = ("start", "reply", "stop", "heartbeat")
    START_FIELD_NUMBER: _ClassVar[int]
    REPLY_FIELD_NUMBER: _ClassVar[int]
    STOP_FIELD_NUMBER: _ClassVar[int]
    HEARTBEAT_FIELD_NUMBER: _ClassVar[int]
    start: Start
    reply: Reply
    stop: Stop
    heartbeat: Heartbeat
    def __init__(self, start: _Optional[_Union[Start, _Mapping]] = ..., reply: _Optional[_Union[Reply, _Mapping]] = ..., stop: _Optional[_Union[Stop, _Mapping]] = ..., heartbeat: _Optional[_Union[Heartbeat, _Mapping]] = ...) -> None: ...

class MinimizeResponse(_message.Message):
    __slots__ = ("evaluate", "progress", "result", "heartbeat")
    EVALUATE_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_FIELD_NUMBER: _ClassVar[int]
    RESULT_FIELD_NUMBER: _ClassVar[int]
    HEARTBEAT_FIELD_NUMBER: _ClassVar[int]
    evaluate: Evaluate
    progress: Progress
    result: Result
    heartbeat: Heartbeat
    def __init__(self, evaluate: _Optional[_Union[Evaluate, _Mapping]] = ..., progress: _Optional[_Union[Progress, _Mapping]] = ..., result: _Optional[_Union[Result, _Mapping]] = ..., heartbeat: _Optional[_Union[Heartbeat, _Mapping]] = ...) -> None: ...

class Start(_message.Message):
    __slots__ = ("x0", "method", "supplies", "lower", "upper", "scale", "resolution", "names", "noise", "relative_noise", "parallelism", "parallelism_changes", "stopping", "options", "fit", "max_message_bytes", "progress_x", "return_inverse_hessian", "return_residuals", "omit_progress", "log", "constraints", "search", "seed", "confidence", "likelihood")
    X0_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    SUPPLIES_FIELD_NUMBER: _ClassVar[int]
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    SCALE_FIELD_NUMBER: _ClassVar[int]
    RESOLUTION_FIELD_NUMBER: _ClassVar[int]
    NAMES_FIELD_NUMBER: _ClassVar[int]
    NOISE_FIELD_NUMBER: _ClassVar[int]
    RELATIVE_NOISE_FIELD_NUMBER: _ClassVar[int]
    PARALLELISM_FIELD_NUMBER: _ClassVar[int]
    PARALLELISM_CHANGES_FIELD_NUMBER: _ClassVar[int]
    STOPPING_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    FIT_FIELD_NUMBER: _ClassVar[int]
    MAX_MESSAGE_BYTES_FIELD_NUMBER: _ClassVar[int]
    PROGRESS_X_FIELD_NUMBER: _ClassVar[int]
    RETURN_INVERSE_HESSIAN_FIELD_NUMBER: _ClassVar[int]
    RETURN_RESIDUALS_FIELD_NUMBER: _ClassVar[int]
    OMIT_PROGRESS_FIELD_NUMBER: _ClassVar[int]
    LOG_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    SEARCH_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    CONFIDENCE_FIELD_NUMBER: _ClassVar[int]
    LIKELIHOOD_FIELD_NUMBER: _ClassVar[int]
    x0: _containers.RepeatedScalarFieldContainer[float]
    method: Method
    supplies: Supplies
    lower: _containers.RepeatedScalarFieldContainer[float]
    upper: _containers.RepeatedScalarFieldContainer[float]
    scale: _containers.RepeatedScalarFieldContainer[float]
    resolution: _containers.RepeatedScalarFieldContainer[float]
    names: _containers.RepeatedScalarFieldContainer[str]
    noise: float
    relative_noise: float
    parallelism: int
    parallelism_changes: _containers.RepeatedCompositeFieldContainer[ParallelismChange]
    stopping: Stopping
    options: MethodOptions
    fit: FitOptions
    max_message_bytes: int
    progress_x: bool
    return_inverse_hessian: bool
    return_residuals: bool
    omit_progress: bool
    log: _containers.RepeatedScalarFieldContainer[bool]
    constraints: _containers.RepeatedCompositeFieldContainer[Constraint]
    search: Search
    seed: int
    confidence: float
    likelihood: bool
    def __init__(self, x0: _Optional[_Iterable[float]] = ..., method: _Optional[_Union[Method, str]] = ..., supplies: _Optional[_Union[Supplies, str]] = ..., lower: _Optional[_Iterable[float]] = ..., upper: _Optional[_Iterable[float]] = ..., scale: _Optional[_Iterable[float]] = ..., resolution: _Optional[_Iterable[float]] = ..., names: _Optional[_Iterable[str]] = ..., noise: _Optional[float] = ..., relative_noise: _Optional[float] = ..., parallelism: _Optional[int] = ..., parallelism_changes: _Optional[_Iterable[_Union[ParallelismChange, _Mapping]]] = ..., stopping: _Optional[_Union[Stopping, _Mapping]] = ..., options: _Optional[_Union[MethodOptions, _Mapping]] = ..., fit: _Optional[_Union[FitOptions, _Mapping]] = ..., max_message_bytes: _Optional[int] = ..., progress_x: bool = ..., return_inverse_hessian: bool = ..., return_residuals: bool = ..., omit_progress: bool = ..., log: _Optional[_Iterable[bool]] = ..., constraints: _Optional[_Iterable[_Union[Constraint, _Mapping]]] = ..., search: _Optional[_Union[Search, str]] = ..., seed: _Optional[int] = ..., confidence: _Optional[float] = ..., likelihood: bool = ...) -> None: ...

class Constraint(_message.Message):
    __slots__ = ("lower", "upper", "coefficients", "name", "tolerance")
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    COEFFICIENTS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    lower: float
    upper: float
    coefficients: _containers.RepeatedScalarFieldContainer[float]
    name: str
    tolerance: float
    def __init__(self, lower: _Optional[float] = ..., upper: _Optional[float] = ..., coefficients: _Optional[_Iterable[float]] = ..., name: _Optional[str] = ..., tolerance: _Optional[float] = ...) -> None: ...

class ParallelismChange(_message.Message):
    __slots__ = ("after_round", "parallelism")
    AFTER_ROUND_FIELD_NUMBER: _ClassVar[int]
    PARALLELISM_FIELD_NUMBER: _ClassVar[int]
    after_round: int
    parallelism: int
    def __init__(self, after_round: _Optional[int] = ..., parallelism: _Optional[int] = ...) -> None: ...

class Stopping(_message.Message):
    __slots__ = ("gradient_tolerance", "step_tolerance", "value_tolerance", "target", "max_evaluations", "max_iterations")
    GRADIENT_TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    STEP_TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    VALUE_TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    TARGET_FIELD_NUMBER: _ClassVar[int]
    MAX_EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    MAX_ITERATIONS_FIELD_NUMBER: _ClassVar[int]
    gradient_tolerance: float
    step_tolerance: float
    value_tolerance: float
    target: float
    max_evaluations: int
    max_iterations: int
    def __init__(self, gradient_tolerance: _Optional[float] = ..., step_tolerance: _Optional[float] = ..., value_tolerance: _Optional[float] = ..., target: _Optional[float] = ..., max_evaluations: _Optional[int] = ..., max_iterations: _Optional[int] = ...) -> None: ...

class MethodOptions(_message.Message):
    __slots__ = ("line_search", "sufficient_decrease", "curvature", "initial_scaling", "difference_step", "memory", "centred", "correction")
    LINE_SEARCH_FIELD_NUMBER: _ClassVar[int]
    SUFFICIENT_DECREASE_FIELD_NUMBER: _ClassVar[int]
    CURVATURE_FIELD_NUMBER: _ClassVar[int]
    INITIAL_SCALING_FIELD_NUMBER: _ClassVar[int]
    DIFFERENCE_STEP_FIELD_NUMBER: _ClassVar[int]
    MEMORY_FIELD_NUMBER: _ClassVar[int]
    CENTRED_FIELD_NUMBER: _ClassVar[int]
    CORRECTION_FIELD_NUMBER: _ClassVar[int]
    line_search: LineSearch
    sufficient_decrease: float
    curvature: float
    initial_scaling: bool
    difference_step: float
    memory: int
    centred: bool
    correction: Correction
    def __init__(self, line_search: _Optional[_Union[LineSearch, str]] = ..., sufficient_decrease: _Optional[float] = ..., curvature: _Optional[float] = ..., initial_scaling: bool = ..., difference_step: _Optional[float] = ..., memory: _Optional[int] = ..., centred: bool = ..., correction: _Optional[_Union[Correction, str]] = ...) -> None: ...

class FitOptions(_message.Message):
    __slots__ = ("weights", "loss", "loss_scale", "absolute_weights")
    WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    LOSS_FIELD_NUMBER: _ClassVar[int]
    LOSS_SCALE_FIELD_NUMBER: _ClassVar[int]
    ABSOLUTE_WEIGHTS_FIELD_NUMBER: _ClassVar[int]
    weights: _containers.RepeatedScalarFieldContainer[float]
    loss: Loss
    loss_scale: float
    absolute_weights: bool
    def __init__(self, weights: _Optional[_Iterable[float]] = ..., loss: _Optional[_Union[Loss, str]] = ..., loss_scale: _Optional[float] = ..., absolute_weights: bool = ...) -> None: ...

class Evaluate(_message.Message):
    __slots__ = ("points", "round", "round_size", "iterations")
    POINTS_FIELD_NUMBER: _ClassVar[int]
    ROUND_FIELD_NUMBER: _ClassVar[int]
    ROUND_SIZE_FIELD_NUMBER: _ClassVar[int]
    ITERATIONS_FIELD_NUMBER: _ClassVar[int]
    points: _containers.RepeatedCompositeFieldContainer[Point]
    round: int
    round_size: int
    iterations: int
    def __init__(self, points: _Optional[_Iterable[_Union[Point, _Mapping]]] = ..., round: _Optional[int] = ..., round_size: _Optional[int] = ..., iterations: _Optional[int] = ...) -> None: ...

class Point(_message.Message):
    __slots__ = ("id", "x", "want_derivative")
    ID_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    WANT_DERIVATIVE_FIELD_NUMBER: _ClassVar[int]
    id: int
    x: _containers.RepeatedScalarFieldContainer[float]
    want_derivative: bool
    def __init__(self, id: _Optional[int] = ..., x: _Optional[_Iterable[float]] = ..., want_derivative: bool = ...) -> None: ...

class Reply(_message.Message):
    __slots__ = ("answers",)
    ANSWERS_FIELD_NUMBER: _ClassVar[int]
    answers: _containers.RepeatedCompositeFieldContainer[Answer]
    def __init__(self, answers: _Optional[_Iterable[_Union[Answer, _Mapping]]] = ...) -> None: ...

class Answer(_message.Message):
    __slots__ = ("id", "f", "gradient", "residuals", "jacobian", "failure", "constraints", "constraint_jacobian", "constraint_sizes")
    ID_FIELD_NUMBER: _ClassVar[int]
    F_FIELD_NUMBER: _ClassVar[int]
    GRADIENT_FIELD_NUMBER: _ClassVar[int]
    RESIDUALS_FIELD_NUMBER: _ClassVar[int]
    JACOBIAN_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINT_JACOBIAN_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINT_SIZES_FIELD_NUMBER: _ClassVar[int]
    id: int
    f: float
    gradient: _containers.RepeatedScalarFieldContainer[float]
    residuals: _containers.RepeatedScalarFieldContainer[float]
    jacobian: _containers.RepeatedScalarFieldContainer[float]
    failure: str
    constraints: _containers.RepeatedScalarFieldContainer[float]
    constraint_jacobian: _containers.RepeatedScalarFieldContainer[float]
    constraint_sizes: _containers.RepeatedScalarFieldContainer[int]
    def __init__(self, id: _Optional[int] = ..., f: _Optional[float] = ..., gradient: _Optional[_Iterable[float]] = ..., residuals: _Optional[_Iterable[float]] = ..., jacobian: _Optional[_Iterable[float]] = ..., failure: _Optional[str] = ..., constraints: _Optional[_Iterable[float]] = ..., constraint_jacobian: _Optional[_Iterable[float]] = ..., constraint_sizes: _Optional[_Iterable[int]] = ...) -> None: ...

class Stop(_message.Message):
    __slots__ = ("reason",)
    REASON_FIELD_NUMBER: _ClassVar[int]
    reason: str
    def __init__(self, reason: _Optional[str] = ...) -> None: ...

class Heartbeat(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class Progress(_message.Message):
    __slots__ = ("iterations", "evaluations", "rounds", "f", "x", "constraints")
    ITERATIONS_FIELD_NUMBER: _ClassVar[int]
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    ROUNDS_FIELD_NUMBER: _ClassVar[int]
    F_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    iterations: int
    evaluations: int
    rounds: int
    f: float
    x: _containers.RepeatedScalarFieldContainer[float]
    constraints: _containers.RepeatedCompositeFieldContainer[ConstraintState]
    def __init__(self, iterations: _Optional[int] = ..., evaluations: _Optional[int] = ..., rounds: _Optional[int] = ..., f: _Optional[float] = ..., x: _Optional[_Iterable[float]] = ..., constraints: _Optional[_Iterable[_Union[ConstraintState, _Mapping]]] = ...) -> None: ...

class Result(_message.Message):
    __slots__ = ("status", "success", "message", "x", "f", "method", "strategy", "evaluations", "derivative_evaluations", "failed_evaluations", "rounds", "iterations", "restarts", "inverse_hessian", "fit", "constraints", "minima", "search_values", "intervals", "interval_f")
    STATUS_FIELD_NUMBER: _ClassVar[int]
    SUCCESS_FIELD_NUMBER: _ClassVar[int]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    X_FIELD_NUMBER: _ClassVar[int]
    F_FIELD_NUMBER: _ClassVar[int]
    METHOD_FIELD_NUMBER: _ClassVar[int]
    STRATEGY_FIELD_NUMBER: _ClassVar[int]
    EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    DERIVATIVE_EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    FAILED_EVALUATIONS_FIELD_NUMBER: _ClassVar[int]
    ROUNDS_FIELD_NUMBER: _ClassVar[int]
    ITERATIONS_FIELD_NUMBER: _ClassVar[int]
    RESTARTS_FIELD_NUMBER: _ClassVar[int]
    INVERSE_HESSIAN_FIELD_NUMBER: _ClassVar[int]
    FIT_FIELD_NUMBER: _ClassVar[int]
    CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    MINIMA_FIELD_NUMBER: _ClassVar[int]
    SEARCH_VALUES_FIELD_NUMBER: _ClassVar[int]
    INTERVALS_FIELD_NUMBER: _ClassVar[int]
    INTERVAL_F_FIELD_NUMBER: _ClassVar[int]
    status: Status
    success: bool
    message: str
    x: _containers.RepeatedScalarFieldContainer[float]
    f: float
    method: Method
    strategy: str
    evaluations: int
    derivative_evaluations: int
    failed_evaluations: int
    rounds: int
    iterations: int
    restarts: int
    inverse_hessian: _containers.RepeatedScalarFieldContainer[float]
    fit: Fit
    constraints: _containers.RepeatedCompositeFieldContainer[ConstraintState]
    minima: _containers.RepeatedCompositeFieldContainer[Minimum]
    search_values: _containers.RepeatedScalarFieldContainer[float]
    intervals: _containers.RepeatedCompositeFieldContainer[Interval]
    interval_f: float
    def __init__(self, status: _Optional[_Union[Status, str]] = ..., success: bool = ..., message: _Optional[str] = ..., x: _Optional[_Iterable[float]] = ..., f: _Optional[float] = ..., method: _Optional[_Union[Method, str]] = ..., strategy: _Optional[str] = ..., evaluations: _Optional[int] = ..., derivative_evaluations: _Optional[int] = ..., failed_evaluations: _Optional[int] = ..., rounds: _Optional[int] = ..., iterations: _Optional[int] = ..., restarts: _Optional[int] = ..., inverse_hessian: _Optional[_Iterable[float]] = ..., fit: _Optional[_Union[Fit, _Mapping]] = ..., constraints: _Optional[_Iterable[_Union[ConstraintState, _Mapping]]] = ..., minima: _Optional[_Iterable[_Union[Minimum, _Mapping]]] = ..., search_values: _Optional[_Iterable[float]] = ..., intervals: _Optional[_Iterable[_Union[Interval, _Mapping]]] = ..., interval_f: _Optional[float] = ...) -> None: ...

class ConstraintState(_message.Message):
    __slots__ = ("index", "value", "violation", "tolerance", "active", "multiplier")
    INDEX_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    VIOLATION_FIELD_NUMBER: _ClassVar[int]
    TOLERANCE_FIELD_NUMBER: _ClassVar[int]
    ACTIVE_FIELD_NUMBER: _ClassVar[int]
    MULTIPLIER_FIELD_NUMBER: _ClassVar[int]
    index: int
    value: float
    violation: float
    tolerance: float
    active: bool
    multiplier: float
    def __init__(self, index: _Optional[int] = ..., value: _Optional[float] = ..., violation: _Optional[float] = ..., tolerance: _Optional[float] = ..., active: bool = ..., multiplier: _Optional[float] = ...) -> None: ...

class Minimum(_message.Message):
    __slots__ = ("x", "f", "searches", "verified")
    X_FIELD_NUMBER: _ClassVar[int]
    F_FIELD_NUMBER: _ClassVar[int]
    SEARCHES_FIELD_NUMBER: _ClassVar[int]
    VERIFIED_FIELD_NUMBER: _ClassVar[int]
    x: _containers.RepeatedScalarFieldContainer[float]
    f: float
    searches: int
    verified: bool
    def __init__(self, x: _Optional[_Iterable[float]] = ..., f: _Optional[float] = ..., searches: _Optional[int] = ..., verified: bool = ...) -> None: ...

class Interval(_message.Message):
    __slots__ = ("lower", "upper", "lower_end", "upper_end", "profile_x", "profile_f")
    LOWER_FIELD_NUMBER: _ClassVar[int]
    UPPER_FIELD_NUMBER: _ClassVar[int]
    LOWER_END_FIELD_NUMBER: _ClassVar[int]
    UPPER_END_FIELD_NUMBER: _ClassVar[int]
    PROFILE_X_FIELD_NUMBER: _ClassVar[int]
    PROFILE_F_FIELD_NUMBER: _ClassVar[int]
    lower: float
    upper: float
    lower_end: IntervalEnd
    upper_end: IntervalEnd
    profile_x: _containers.RepeatedScalarFieldContainer[float]
    profile_f: _containers.RepeatedScalarFieldContainer[float]
    def __init__(self, lower: _Optional[float] = ..., upper: _Optional[float] = ..., lower_end: _Optional[_Union[IntervalEnd, str]] = ..., upper_end: _Optional[_Union[IntervalEnd, str]] = ..., profile_x: _Optional[_Iterable[float]] = ..., profile_f: _Optional[_Iterable[float]] = ...) -> None: ...

class Fit(_message.Message):
    __slots__ = ("residuals", "standard_errors", "covariance", "correlation", "on_bound", "unidentifiable", "degrees_of_freedom")
    RESIDUALS_FIELD_NUMBER: _ClassVar[int]
    STANDARD_ERRORS_FIELD_NUMBER: _ClassVar[int]
    COVARIANCE_FIELD_NUMBER: _ClassVar[int]
    CORRELATION_FIELD_NUMBER: _ClassVar[int]
    ON_BOUND_FIELD_NUMBER: _ClassVar[int]
    UNIDENTIFIABLE_FIELD_NUMBER: _ClassVar[int]
    DEGREES_OF_FREEDOM_FIELD_NUMBER: _ClassVar[int]
    residuals: _containers.RepeatedScalarFieldContainer[float]
    standard_errors: _containers.RepeatedScalarFieldContainer[float]
    covariance: _containers.RepeatedScalarFieldContainer[float]
    correlation: _containers.RepeatedScalarFieldContainer[float]
    on_bound: _containers.RepeatedScalarFieldContainer[int]
    unidentifiable: _containers.RepeatedScalarFieldContainer[int]
    degrees_of_freedom: int
    def __init__(self, residuals: _Optional[_Iterable[float]] = ..., standard_errors: _Optional[_Iterable[float]] = ..., covariance: _Optional[_Iterable[float]] = ..., correlation: _Optional[_Iterable[float]] = ..., on_bound: _Optional[_Iterable[int]] = ..., unidentifiable: _Optional[_Iterable[int]] = ..., degrees_of_freedom: _Optional[int] = ...) -> None: ...

class DescribeRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class DescribeResponse(_message.Message):
    __slots__ = ("version", "methods", "limits")
    VERSION_FIELD_NUMBER: _ClassVar[int]
    METHODS_FIELD_NUMBER: _ClassVar[int]
    LIMITS_FIELD_NUMBER: _ClassVar[int]
    version: str
    methods: _containers.RepeatedCompositeFieldContainer[MethodInfo]
    limits: Limits
    def __init__(self, version: _Optional[str] = ..., methods: _Optional[_Iterable[_Union[MethodInfo, _Mapping]]] = ..., limits: _Optional[_Union[Limits, _Mapping]] = ...) -> None: ...

class MethodInfo(_message.Message):
    __slots__ = ("method", "summary", "takes_bounds", "needs_residuals", "options", "takes_constraints")
    METHOD_FIELD_NUMBER: _ClassVar[int]
    SUMMARY_FIELD_NUMBER: _ClassVar[int]
    TAKES_BOUNDS_FIELD_NUMBER: _ClassVar[int]
    NEEDS_RESIDUALS_FIELD_NUMBER: _ClassVar[int]
    OPTIONS_FIELD_NUMBER: _ClassVar[int]
    TAKES_CONSTRAINTS_FIELD_NUMBER: _ClassVar[int]
    method: Method
    summary: str
    takes_bounds: bool
    needs_residuals: bool
    options: _containers.RepeatedScalarFieldContainer[str]
    takes_constraints: bool
    def __init__(self, method: _Optional[_Union[Method, str]] = ..., summary: _Optional[str] = ..., takes_bounds: bool = ..., needs_residuals: bool = ..., options: _Optional[_Iterable[str]] = ..., takes_constraints: bool = ...) -> None: ...

class Limits(_message.Message):
    __slots__ = ("max_message_bytes", "max_runs", "max_variables", "max_dense_variables", "max_residuals", "max_memory_bytes", "start_timeout_seconds", "idle_timeout_seconds")
    MAX_MESSAGE_BYTES_FIELD_NUMBER: _ClassVar[int]
    MAX_RUNS_FIELD_NUMBER: _ClassVar[int]
    MAX_VARIABLES_FIELD_NUMBER: _ClassVar[int]
    MAX_DENSE_VARIABLES_FIELD_NUMBER: _ClassVar[int]
    MAX_RESIDUALS_FIELD_NUMBER: _ClassVar[int]
    MAX_MEMORY_BYTES_FIELD_NUMBER: _ClassVar[int]
    START_TIMEOUT_SECONDS_FIELD_NUMBER: _ClassVar[int]
    IDLE_TIMEOUT_SECONDS_FIELD_NUMBER: _ClassVar[int]
    max_message_bytes: int
    max_runs: int
    max_variables: int
    max_dense_variables: int
    max_residuals: int
    max_memory_bytes: int
    start_timeout_seconds: float
    idle_timeout_seconds: float
    def __init__(self, max_message_bytes: _Optional[int] = ..., max_runs: _Optional[int] = ..., max_variables: _Optional[int] = ..., max_dense_variables: _Optional[int] = ..., max_residuals: _Optional[int] = ..., max_memory_bytes: _Optional[int] = ..., start_timeout_seconds: _Optional[float] = ..., idle_timeout_seconds: _Optional[float] = ...) -> None: ...
