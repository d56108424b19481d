"""Checks the benchmark's own counting, on one small problem."""

from dataclasses import replace

import numpy as np
import pytest

from ..compare.counting import Improvement, Trace
from .rows import PEERS, bbob, share
from .solvers import search_globally


def test_the_share_counts_the_targets_reached_in_time():
    task = bbob(1, 2, 1)
    lowest = task.low_enough - 1e-8
    trace = Trace([Improvement(1, 1, lowest + 0.9), Improvement(9, 3, lowest)])
    assert [share(task, trace, rounds) for rounds in (0, 2, np.inf)] == [0, 11 / 51, 1]


@pytest.mark.parametrize("peer", PEERS, ids=lambda peer: peer.name)
def test_a_peer_spends_its_whole_budget(peer, tmp_path):
    task = replace(bbob(23, 2, 1), budget=120)
    assert peer.trace(task, tmp_path).evaluations == task.budget


def test_a_round_is_one_wait_for_the_workers():
    recorder = search_globally(replace(bbob(23, 2, 1), budget=320), workers=32)
    assert (recorder.trace.evaluations, recorder.rounds) == (320, 10)
