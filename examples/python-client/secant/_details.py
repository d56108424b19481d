"""The parts of a result that tell of constraints, minima and profiles."""

import math
from collections import Counter
from collections.abc import ItemsView, Iterator, KeysView, Sequence, ValuesView
from dataclasses import dataclass
from typing import Any

import numpy as np

from secant._wire import Array, Message, enum_name, length, unpack


class Subscriptable:
    """Allows `result["x"]`, `"x" in result` and `dict(result)`, as SciPy's results do."""

    def _public(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    def __getitem__(self, name: str) -> Any:
        return vars(self)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._public())

    def keys(self) -> KeysView[str]:
        return self._public().keys()

    def values(self) -> ValuesView[Any]:
        return self._public().values()

    def items(self) -> ItemsView[str, Any]:
        return self._public().items()

    def get(self, name: str, default: Any = None) -> Any:
        return vars(self).get(name, default)


@dataclass(eq=False)
class ConstraintState(Subscriptable):
    """How one constrained value stands at a point.

    Attributes:
        violation: How far the value lies outside its limits. Up to `tolerance` is feasible.
        active: Whether it rests on a limit.
        multiplier: The rate at which the least f changes as that limit is raised. It is 0 for an
            inactive constraint, and NaN unless the run ended at a minimum.
    """

    name: str
    value: float
    lower: float
    upper: float
    violation: float
    tolerance: float
    active: bool
    multiplier: float


@dataclass(eq=False)
class Minimum(Subscriptable):
    """A place at which searches ended. In a fit, `fun` is the cost.

    Attributes:
        searches: How many reached it, or were dropped on their way into it.
        verified: Whether it passed the examination that a success needs.
    """

    x: Array
    fun: float
    searches: int
    verified: bool


@dataclass(eq=False)
class Profile(Subscriptable):
    """The values at which one parameter was held, and the least f or cost at each."""

    x: Array
    fun: Array


def constraint_states(states: Sequence[Message], start: Message) -> tuple[ConstraintState, ...]:
    sizes, seen = Counter(state.index for state in states), Counter[int]()
    described = []
    for state in states:
        given = start.constraints[state.index]
        place = f"[{seen[state.index]}]" if sizes[state.index] > 1 else ""
        seen[state.index] += 1
        described.append(
            ConstraintState(
                given.name + place,
                state.value,
                given.lower if given.HasField("lower") else -math.inf,
                given.upper if given.HasField("upper") else math.inf,
                state.violation,
                state.tolerance,
                state.active,
                state.multiplier,
            )
        )
    return tuple(described)


def largest_violation(states: Sequence[Message]) -> float:
    return float(max((state.violation for state in states), default=0.0))


def constraint_fields(result: Message, start: Message) -> dict[str, Any]:
    states = constraint_states(result.constraints, start)
    unknown = start.constraints and not states and math.isnan(result.f)
    return {
        "constraints": states,
        "maxcv": math.nan if unknown else largest_violation(result.constraints),
        "multipliers": np.array([state.multiplier for state in states]),
    }


def search_fields(result: Message) -> dict[str, Any]:
    return {
        "minima": tuple(Minimum(unpack(m.x), m.f, m.searches, m.verified) for m in result.minima),
        "search_values": unpack(result.search_values),
    }


def interval_fields(result: Message, start: Message) -> dict[str, Any]:
    if not start.HasField("confidence"):
        return {}
    intervals = result.intervals or [result.intervals.add() for _ in range(length(start.x0))]
    ends = tuple((_end(each.lower_end), _end(each.upper_end)) for each in intervals)
    limits = np.array([(each.lower, each.upper) for each in intervals])
    found = np.array(ends) != "not_found"
    return {
        "confidence": start.confidence,
        "intervals": np.where(found, limits, np.nan),
        "interval_ends": ends,
        "profiles": tuple(Profile(unpack(i.profile_x), unpack(i.profile_f)) for i in intervals),
        "profile_threshold": result.interval_f if found.any() or result.interval_f else math.nan,
    }


def _end(number: int) -> str:
    return enum_name("IntervalEnd", number) if number else "not_found"
