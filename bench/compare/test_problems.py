import numpy as np
import pytest

from .problem import boxed
from .sets import DEFAULT_SETS, problems


@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("name", DEFAULT_SETS)
def test_gradients_agree_with_differences(name):
    for problem in problems(name):
        random = problem.random("test")
        x = problem.x0 + 1e-3 * random.uniform(0.5, 1, problem.n)
        direction = random.standard_normal(problem.n)
        slope = problem.gradient(x) @ direction
        differences = [
            (problem.value(x + h * direction) - problem.value(x - h * direction)) / (2 * h)
            for h in 10.0 ** np.arange(-9, 0)
        ]
        assert min(abs(np.array(differences) / slope - 1)) < 1e-7, problem.name


@pytest.mark.parametrize("name", ["shifted", "rotated", "rescaled"])
def test_a_copy_starts_at_the_same_value_from_another_point(name):
    originals = {p.name: p for p in problems("more-wild") + problems("gonum")}
    for copy in problems(name):
        original = originals[copy.name.split()[0]]
        assert copy.value(copy.x0) == pytest.approx(original.value(original.x0))
        assert (copy.x0 != original.x0).any() or not original.x0.any()


def test_more_wild_has_the_papers_problems():
    assert len(problems("more-wild")) == 53


def test_a_box_holds_the_start_and_cuts_off_the_minimizer():
    for problem in problems("more-wild"):
        minimizer = problem.x0 + problem.random("test").standard_normal(problem.n)
        lower, upper = boxed(problem, minimizer).bounds.T
        assert ((lower < problem.x0) & (problem.x0 < upper)).all()
        assert ((minimizer < lower) | (minimizer > upper)).sum() == np.ceil(problem.n / 3)
