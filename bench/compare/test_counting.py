import math
import re
from dataclasses import replace

import numpy as np
import pytest

from . import peers, profiles, table
from .cache import Cache
from .counting import Conditions, Finished, Recorder, compare, threshold
from .measure import Outcome, Race, measure
from .plan import race
from .problem import Problem, boxed
from .rows import ROWS

BOWL = Problem("bowl", lambda x: float(x @ x) + 1, lambda x: 2 * x, np.array([3.0, 4.0]))


def on_axis(*xs):
    return [np.array([x, 0.0]) for x in xs]


def test_a_batch_costs_whole_rounds_of_five_workers():
    recorder = Recorder(BOWL, Conditions())
    recorder.value(BOWL.x0)
    recorder.batch(on_axis(9, 4, 9, 9, 9))
    recorder.batch(on_axis(2, 9, 9, 9, 9, 1))
    assert recorder.trace.improvements == [(1, 1, 26), (3, 2, 17), (7, 4, 5), (12, 4, 2)]
    assert recorder.trace.cost(5, "evaluations") == 7
    assert recorder.trace.cost(5, "rounds") == 4
    assert recorder.trace.cost(1, "rounds") == math.inf
    assert recorder.trace.cost(17, "rounds in all") == 4
    assert threshold(26, [recorder.trace], 0.25) == 8


def test_points_beyond_the_budget_do_not_count():
    recorder = Recorder(BOWL, Conditions())
    with pytest.raises(Finished):
        recorder.batch(on_axis(*[9] * 599, 2, 1))
    assert recorder.trace.lowest == 5


def test_a_total_runs_past_zero_and_counts_only_if_solved():
    cone = Problem("cone", lambda x: float(abs(x).sum()), np.sign, BOWL.x0)
    with pytest.raises(Finished):
        Recorder(cone, Conditions()).batch(on_axis(1, 0, 2))
    recorder = Recorder(cone, Conditions(to_the_end=True))
    recorder.batch(on_axis(1, 0, 2))
    assert recorder.trace.cost(0, "evaluations") == 2
    assert recorder.trace.cost(0, "evaluations in all") == 3
    assert recorder.trace.cost(-1, "evaluations in all") == math.inf


def test_the_solver_sees_the_error_and_the_trace_does_not():
    rounded = Recorder(BOWL, Conditions(digits=6))
    assert rounded.batch(on_axis(1 / 3)) == [1.11111]
    assert rounded.trace.lowest == 1 + 1 / 9

    noisy, again = (Recorder(BOWL, Conditions(noise=1e-3)) for _ in range(2))
    seen = noisy.batch([BOWL.x0] * 200)
    assert 0.9e-3 < abs(seen / 26 - 1).max() <= 1e-3
    assert (seen == again.batch([BOWL.x0] * 200)).all()
    assert noisy.trace.improvements == [(1, 40, 26)]


def test_a_point_outside_the_bounds_is_an_error():
    with pytest.raises(ValueError, match="outside the bounds"):
        Recorder(boxed(BOWL, np.zeros(2)), Conditions()).value(np.zeros(2))


def test_a_ratio_covers_the_problems_that_both_solve():
    costs = [(1, 2), (1, 8), (math.inf, 1), (math.inf, 1), (9, math.inf)]
    assert compare(costs) == pytest.approx((0.25, 3, 4))
    assert math.isnan(compare([(math.inf, 1)]).ratio)


def test_scipy_takes_two_rounds_a_gradient_and_optim_parallel_one():
    def rounds_to_first_step(peer):
        return peer.run(BOWL, Conditions()).cost(25, "rounds")

    assert rounds_to_first_step(peers.LBFGSB) == 3
    assert rounds_to_first_step(peers.OPTIM_PARALLEL) == 2


def test_the_cache_runs_a_peer_once_for_each_setting(tmp_path):
    runs = []

    def driver(recorder, x):
        runs.append(x)
        recorder.batch(on_axis(x))

    def trace(x, **conditions):
        peer = peers.Peer("fixed", driver, {"x": x})
        return Cache(tmp_path).trace(peer, BOWL, Conditions(**conditions))

    assert trace(1) == trace(1) != trace(2) == trace(2, digits=6)
    assert runs == [1, 2, 2]


def test_everyone_solves_a_bowl_and_the_table_reaches_the_page(tmp_path):
    row = ROWS["smooth"]
    outcome = measure(row, BOWL, race(row, "more-wild", 0, BOWL, False), Cache(tmp_path))
    for peer in row.peers:
        assert (np.array(outcome.first_hit[peer]) <= outcome.until_the_end[peer]).all()
        assert max(outcome.until_the_end[peer]) < 200

    page = tmp_path / "page.md"
    page.write_text("above\n<!-- table begins -->\nstale\n<!-- table ends -->\nbelow\n")
    table.write_into(page, table.compact(table.summary({row: {"bowls": [outcome]}})))
    text = page.read_text()
    first, end = (np.divide(*c[peers.NEWUOA]) for c in (outcome.first_hit, outcome.until_the_end))
    assert f"|NEWUOA|{first:.2f} / {end:.2f} (1:1)|" in text
    assert text.startswith("above") and text.endswith("below\n") and "stale" not in text


@pytest.mark.parametrize(("row", "peer"), [("smooth", peers.COBYQA), ("noise", peers.PY_BOBYQA)])
def test_ending_a_slow_peer_at_the_goal_leaves_its_cost_alone(tmp_path, row, peer):
    def costs(slow_above):
        raced = replace(peer, slow_above=slow_above)
        short = replace(BOWL, gradients=20)
        return measure(ROWS[row], short, Race(1e-3, [raced]), Cache(tmp_path)).first_hit[raced]

    assert costs(0) == costs(math.inf)
    assert max(costs(0)) < math.inf


def test_a_slow_peer_goes_on_if_secant_finds_a_lower_value(tmp_path, monkeypatch):
    def creep(recorder):
        recorder.batch(on_axis(4, 3, 2, 1, 0, 9))

    quick = peers.Peer("quick", lambda recorder: recorder.batch(on_axis(3)))
    slow = peers.Peer("slow", creep, slow_above=0)
    monkeypatch.setattr("bench.compare.measure._REFERENCES", ())
    outcome = measure(ROWS["smooth"], BOWL, Race(1e-5, [quick, slow]), Cache(tmp_path))
    assert [outcome.first_hit[peer][1] for peer in (quick, slow)] == [math.inf, 5]


def test_a_sample_is_marked_and_a_thorough_run_takes_none():
    row, large = ROWS["smooth"], replace(BOWL, x0=np.ones(20))

    def raced(thorough):
        return [peers.COBYQA in race(row, "gonum", k, large, thorough).peers for k in range(6)]

    assert any(raced(False)) and not all(raced(False)) and all(raced(True))
    outcomes = [Outcome(large, 1, costs, {}, "") for costs in ({peers.COBYQA: (1, 2)}, {})]
    assert table.summary({row: {"gonum": outcomes}})[1][1:] == ["COBYQA", "0.50 (1:1 of 1)"]


def test_every_row_is_drawn_with_its_peers(tmp_path):
    def outcome(row):
        return Outcome(BOWL, 12, dict.fromkeys(row.peers, (12, 30)), {}, "converged")

    results = {row: {"more-wild": [outcome(row)], "gonum": [outcome(row)]} for row in ROWS.values()}
    (file,) = re.findall(r"\]\((.+)\)", profiles.draw(results, tmp_path))
    picture = (tmp_path / file).read_text()
    assert all(row.title in picture for row in results)
    assert all(peer.name in picture for row in results for peer in row.peers)
