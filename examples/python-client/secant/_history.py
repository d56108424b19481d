"""Knows every evaluation of a run, by the rules under "Resuming" in docs/journal-format.md."""

import math
import os
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import NamedTuple

from xxhash import xxh3_64_intdigest as _hash

from secant import _records as records
from secant._cost import Cost
from secant._journal import Journal
from secant._objective import Answer, Point
from secant._records import Evaluation, Record
from secant._wire import Message, length

# The most that a run with no journal keeps for reconnection.
REPLAY_BYTES = 256 << 20
# About what an entry takes, apart from its vectors.
_ENTRY_BYTES = 320


class Entry(NamedTuple):
    """What is remembered of an evaluation."""

    hash: int
    wanted_derivative: bool
    f: float  # not finite if it failed
    reused: bool
    answer: Answer | int  # or its offset in the journal

    def covers(self, point: Point) -> bool:
        same = self.hash == _hash(point.x)
        return same and (self.wanted_derivative or not point.want_derivative)

    def stored_at(self, offset: int) -> "Entry":
        """Leaves vectors to the journal. A lone number is not worth reading twice."""
        assert isinstance(self.answer, Answer)
        small = isinstance(self.answer.value, float) and not self.answer.derivative
        return self if small else self._replace(answer=offset)


@dataclass(slots=True)
class Counts:
    evaluations: int = 0
    derivatives: int = 0
    failures: int = 0
    rounds: int = 0
    iterations: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(
            self.evaluations + other.evaluations,
            self.derivatives + other.derivatives,
            self.failures + other.failures,
            self.rounds + other.rounds,
            self.iterations + other.iterations,
        )


@dataclass
class Segment:
    """A stretch of the run that can be replayed from one Start."""

    x0: bytes | None  # None in the first
    parallelism: int
    changes: list[tuple[int, int]] = field(default_factory=list)  # (after_round, parallelism)
    entries: dict[int, Entry] = field(default_factory=dict)  # by id
    reused: set[int] = field(default_factory=set)  # hashes
    spent: Counts = field(default_factory=Counts)


class History:
    def __init__(self, start: Message) -> None:
        self.journal: Journal | None = None
        self.segment = Segment(None, start.parallelism)
        self.before = Counts()  # what earlier segments spent
        self.best: Evaluation | None = None
        self.f = math.inf
        self.overflowed = False
        self._cost = Cost(start.fit)
        self._parallelism: int = start.parallelism
        # The good evaluations of earlier segments, by hash and by whether a derivative is wanted.
        self._earlier: dict[tuple[int, bool], Entry] = {}
        # The failures since the journal's last good evaluation.
        self._trailing: list[tuple[Evaluation, Entry]] = []
        self._memory = 0

    def open_journal(self, path: str | os.PathLike[str], start: Record) -> None:
        self.journal = Journal(path, start, self)

    def close(self) -> None:
        if self.journal:
            self.journal.close()

    def total(self) -> Counts:
        return self.before + self.segment.spent

    def add(self, evaluation: Evaluation, started_at: float, seconds: float) -> None:
        """Takes in a new evaluation, and logs it."""
        value, derivative, failure = evaluation.answer
        f = self._f(value)
        if isinstance(value, bytes) and math.isfinite(f):
            self._check_length(value)
        self._keep(evaluation, entry := _entry(evaluation, f))
        if self.journal:
            offset = self.journal.append(
                records.evaluation_record(evaluation, f, started_at, seconds)
            )
            self.segment.entries[evaluation.point.id] = entry.stored_at(offset)
        elif not self.overflowed:
            vectors = len(value) if isinstance(value, bytes) else 0
            self._charge(_ENTRY_BYTES + vectors + len(derivative or failure or ""))

    def add_values(
        self, points: Sequence[Point], answers: Sequence[Answer], round: int, iteration: int
    ) -> bool:
        """Does as `add` for many finite values with no journal, in a fraction of the time.

        Returns False, having done nothing, for any other evaluations.
        """
        ids, xs, wanted = zip(*points, strict=True)
        values = [answer.value for answer in answers if isinstance(answer.value, float)]
        if self.journal or any(wanted) or len(values) < len(ids) or not math.isfinite(sum(values)):
            return False
        lowest = values.index(min(values))
        best = Evaluation(points[lowest], answers[lowest], round, iteration)
        self._keep(best, _entry(best, values[lowest]))
        self.segment.spent.evaluations += len(ids) - 1
        if not self.overflowed:
            fields = zip(map(_hash, xs), wanted, values, repeat(False), answers)
            self.segment.entries.update(zip(ids, map(Entry._make, fields), strict=True))
            self._charge(_ENTRY_BYTES * len(ids))
        return True

    def answer(self, entry: Entry) -> Answer:
        if isinstance(entry.answer, Answer):
            return entry.answer
        assert self.journal
        return self.journal.evaluation_at(entry.answer).answer

    def reuse(self, point: Point, round: int, iteration: int) -> Answer | None:
        """Logs and returns an earlier segment's answer at the same point, if there is one.

        Each point is reused once a segment, since asking again is how a method measures noise.
        """
        entry = self._earlier.get((_hash(point.x), point.want_derivative))
        if entry is None or entry.hash in self.segment.reused:
            return None
        answer = self.answer(entry)
        if not point.want_derivative:
            answer = Answer(answer.value)
        self.add(Evaluation(point, answer, round, iteration, reused=True), time.time(), 0.0)
        return answer

    def begin_segment(self, x0: bytes, reason: str) -> None:
        if self.journal:
            self.journal.append(records.segment_record(x0, reason))
        if self.overflowed and self.best:
            self._offer(_entry(self.best, self.f))
        self.overflowed = False
        self.load_segment(x0)

    def has_value(self) -> bool:
        return self.best is not None

    def load_start(self, parallelism: int) -> None:
        # Failures at the log's end may be an outage's, which must not be replayed for ever.
        self._trailing.clear()
        self._parallelism = parallelism
        if self.best is None:  # The journal may now be another problem's.
            self.segment, self.before = Segment(None, parallelism), Counts()
        segment = self.segment
        last_round = segment.spent.rounds
        segment.changes = [change for change in segment.changes if change[0] < last_round]
        if not last_round:
            segment.parallelism = parallelism
        elif parallelism != (segment.changes[-1][1] if segment.changes else segment.parallelism):
            segment.changes.append((last_round, parallelism))

    def load_segment(self, x0: bytes) -> None:
        self._keep_trailing()
        for entry in self.segment.entries.values():
            if math.isfinite(entry.f):
                self._offer(entry)
        self.before, self.segment = self.total(), Segment(x0, self._parallelism)

    def load_evaluation(self, evaluation: Evaluation, offset: int) -> None:
        entry = _entry(evaluation, self._f(evaluation.answer.value)).stored_at(offset)
        self._trailing.append((evaluation, entry))
        if math.isfinite(entry.f):
            self._keep_trailing()

    def _charge(self, size: int) -> None:
        self._memory += size
        if self._memory > REPLAY_BYTES:
            self.overflowed, self._memory = True, 0
            self.segment.entries.clear()
            self._earlier.clear()

    def _f(self, value: float | bytes | None) -> float:
        if isinstance(value, bytes):
            return self._cost(value)
        return math.nan if value is None else value

    def _check_length(self, residuals: bytes) -> None:
        """What the server would refuse must not be logged, or it would be replayed for ever."""
        earlier = self.best.answer.value if self.best else None
        if isinstance(earlier, bytes) and len(earlier) != len(residuals):
            now, before = length(residuals), length(earlier)
            raise ValueError(f"fun returned {now} residuals, but {before} at earlier points")

    def _keep_trailing(self) -> None:
        for evaluation, entry in self._trailing:
            self._keep(evaluation, entry)
        self._trailing.clear()

    def _keep(self, evaluation: Evaluation, entry: Entry) -> None:
        segment, spent = self.segment, self.segment.spent
        good = math.isfinite(entry.f)
        if good and entry.f < self.f:
            self.best, self.f = evaluation, entry.f
        if not self.overflowed:
            segment.entries[evaluation.point.id] = entry
        if entry.reused:
            segment.reused.add(entry.hash)
        else:
            spent.evaluations += 1
            spent.failures += not good
            spent.derivatives += good and bool(evaluation.answer.derivative)
        if evaluation.round > spent.rounds:
            spent.rounds = evaluation.round
        if evaluation.iteration > spent.iterations:
            spent.iterations = evaluation.iteration

    def _offer(self, entry: Entry) -> None:
        for key in {(entry.hash, False), (entry.hash, entry.wanted_derivative)}:
            if key not in self._earlier or entry.f < self._earlier[key].f:
                self._earlier[key] = entry


def _entry(evaluation: Evaluation, f: float) -> Entry:
    point = evaluation.point
    return Entry(_hash(point.x), point.want_derivative, f, evaluation.reused, evaluation.answer)
