"""Chooses the peers for each problem. The slow ones get an evenly spaced sample."""

from . import peers
from .measure import Race
from .peers import Peer
from .problem import Problem
from .rows import Row
from .sets import FULL_SIZE, MORE_WILD

_TOLERANCE = 1e-5
# A sample is one problem in so many. It is odd, since the sets list near and far starts in turn.
_STRIDE = 3


def race(row: Row, set_name: str, place: int, problem: Problem, thorough: bool) -> Race:
    """Plans the problem that stands at `place` in its set. `thorough` spares no peer anything."""

    def sampled(peer: Peer) -> bool:
        if thorough or problem.n <= peer.slow_above:
            return True
        in_sample = place % _STRIDE == 0
        if peer is peers.PY_BOBYQA:  # In 20 variables it takes minutes a problem.
            return set_name == MORE_WILD and in_sample
        return set_name == MORE_WILD or in_sample

    def to_the_end(peer: Peer) -> bool:
        quick = row.always_to_the_end and peer is not peers.COBYQA and set_name != FULL_SIZE
        return peer.default_stop is not None and (thorough or set_name == MORE_WILD or quick)

    wider = None if set_name == MORE_WILD else row.wider_tolerance
    racing = [peer for peer in row.peers if sampled(peer)]
    return Race(wider or _TOLERANCE, racing, [peer for peer in racing if to_the_end(peer)])
