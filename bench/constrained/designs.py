"""Engineering design problems from the literature, with every variable continuous.

Each constraint is the quantity that a simulation would print, such as a stress, with its limit.
Its violation is judged as a share of that limit. A run starts in the middle of the bounds.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy import inf, pi, sqrt

from bench.compare.problem import Array

from .problem import Limits, Problem

Pairs = Sequence[tuple[float, float]]
Formulas = Callable[..., list[float]]

DESIGNS: list[Problem] = []


def _design(
    best: float,
    bounds: Pairs,
    limits: Pairs,
    linear: Sequence[tuple[Sequence[float], float]] = (),
) -> Callable[[Formulas], None]:
    """Lists a problem. Each of `linear` is some coefficients and the most that their sum may be."""

    def add(formulas: Formulas) -> None:
        lower, upper = np.array(bounds, float).T

        def simulate(x: Array) -> Array:
            return np.array(formulas(*x))

        DESIGNS.append(
            Problem(
                formulas.__name__.strip("_").replace("_", "-"),
                simulate,
                (lower + upper) / 2,
                Limits(lower, upper, upper - lower),
                np.array([row for row, _ in linear], float).reshape(-1, lower.size),
                _relative([(-inf, most) for _, most in linear]),
                _relative(limits),
                best,
            )
        )

    return add


def _relative(limits: Pairs) -> Limits:
    pairs = np.array(limits, float).reshape(-1, 2)
    size = abs(np.nan_to_num(pairs, posinf=0, neginf=0)).max(axis=1)
    return Limits(pairs[:, 0], pairs[:, 1], np.where(size > 0, size, 1))


def _at_most(*limits: float) -> list[tuple[float, float]]:
    return [(-inf, limit) for limit in limits]


@_design(
    1.7248523,
    [(0.125, 2), (0.1, 10), (0.1, 10), (0.1, 2)],
    [*_at_most(13600, 30000, 5, 0.25), (6000, inf)],
    [([1, 0, 0, -1], 0)],
)
def _welded_beam(weld: float, length: float, height: float, width: float) -> list[float]:
    """Coello, "Use of a self-adaptive penalty approach for engineering optimization problems"."""
    load, span, young, shear_modulus = 6000, 14, 30e6, 12e6
    direct = load / (sqrt(2) * weld * length)
    radius = sqrt(length**2 + (weld + height) ** 2) / 2
    polar = 2 * sqrt(2) * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
    torsion = load * (span + length / 2) * radius / polar
    bar = 0.04811 * height * width * (span + length)
    slender = 1 - height / (2 * span) * sqrt(young / (4 * shear_modulus))
    return [
        1.10471 * weld**2 * length + bar,
        sqrt(direct**2 + direct * torsion * length / radius + torsion**2),
        6 * load * span / (width * height**2),
        0.10471 * weld**2 + bar,
        4 * load * span**3 / (young * height**3 * width),
        4.013 * young * height * width**3 / (6 * span**2) * slender,
    ]


@_design(
    5885.3328,
    [(0.0625, 6.1875), (0.0625, 6.1875), (10, 200), (10, 200)],
    [(1296000, inf)],
    [([-1, 0, 0.0193, 0], 0), ([0, -1, 0.00954, 0], 0)],
)
def _pressure_vessel(shell: float, head: float, radius: float, length: float) -> list[float]:
    """Sandgren, "Nonlinear integer and discrete programming in mechanical design optimization"."""
    material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
    welding = shell**2 * (3.1661 * length + 19.84 * radius)
    return [material + welding, pi * radius**2 * (length + 4 / 3 * radius)]


@_design(
    0.012665233,
    [(0.05, 0.2), (0.25, 1.3), (2, 15)],
    [(1, inf), (-inf, 1), (1, inf)],
    [([1, 1, 0], 1.5)],
)
def _spring(wire: float, coil: float, turns: float) -> list[float]:
    """Arora, "Introduction to Optimum Design"."""
    return [
        (turns + 2) * coil * wire**2,
        coil**3 * turns / (71785 * wire**4),
        coil * (4 * coil - wire) / (12566 * wire**3 * (coil - wire)) + 1 / (5108 * wire**2),
        140.45 * wire / (coil**2 * turns),
    ]


@_design(
    2994.4711,
    [(2.6, 3.6), (0.7, 0.8), (17, 28), (7.3, 8.3), (7.3, 8.3), (2.9, 3.9), (5, 5.5)],
    _at_most(1, 1, 1, 1, 1100, 850, 40),
    [
        ([-1, 5, 0, 0, 0, 0, 0], 0),
        ([1, -12, 0, 0, 0, 0, 0], 0),
        ([0, 0, 0, -1, 0, 1.5, 0], -1.9),
        ([0, 0, 0, 0, -1, 0, 1.1], -1.9),
    ],
)
def _speed_reducer(
    face: float, module: float, teeth: float, l1: float, l2: float, d1: float, d2: float
) -> list[float]:
    """Golinski, "An adaptive optimization system applied to machine synthesis"."""
    pitch = module * teeth
    gears = 0.7854 * face * module**2 * (3.3333 * teeth**2 + 14.9334 * teeth - 43.0934)
    shafts = 7.4777 * (d1**3 + d2**3) + 0.7854 * (l1 * d1**2 + l2 * d2**2)
    return [
        gears - 1.508 * face * (d1**2 + d2**2) + shafts,
        27 / (face * module * pitch),
        397.5 / (face * pitch**2),
        1.93 * l1**3 / (pitch * d1**4),
        1.93 * l2**3 / (pitch * d2**4),
        sqrt((745 * l1 / pitch) ** 2 + 16.9e6) / (0.1 * d1**3),
        sqrt((745 * l2 / pitch) ** 2 + 157.5e6) / (0.1 * d2**3),
        pitch,
    ]


@_design(263.89584, [(0.001, 1), (0.001, 1)], _at_most(2, 2, 2))
def _three_bar_truss(outer: float, middle: float) -> list[float]:
    """Nowacki, "Optimization in pre-contract ship design"."""
    stiffness = sqrt(2) * outer**2 + 2 * outer * middle
    return [
        100 * (2 * sqrt(2) * outer + middle),
        2 * (sqrt(2) * outer + middle) / stiffness,
        2 * middle / stiffness,
        2 / (outer + sqrt(2) * middle),
    ]


@_design(1.5086524, [(0.2, 4), (0.1, 1.6)], _at_most(1, 1))
def _two_bar_truss(area: float, half_span: float) -> list[float]:
    """Svanberg, "The method of moving asymptotes"."""
    length = sqrt(1 + half_span**2)
    stresses = [0.124 * length * (8 + side / half_span) / area for side in (1, -1)]
    return [area * length, *stresses]


@_design(1.3399564, [(1, 10)] * 5, _at_most(1))
def _cantilever(*heights: float) -> list[float]:
    """Svanberg, "The method of moving asymptotes"."""
    deflection = sum(c / h**3 for c, h in zip((61, 37, 19, 7, 1), heights, strict=True))
    return [0.0624 * sum(heights), deflection]


@_design(26.531328, [(2, 14), (0.2, 0.8)], [(-inf, 500), (0, inf)])
def _tubular_column(diameter: float, wall: float) -> list[float]:
    """Rao, "Engineering Optimization: Theory and Practice"."""
    stress = 2500 / (pi * diameter * wall)
    buckling = pi**2 * 0.85e6 * (diameter**2 + wall**2) / (8 * 250**2)
    return [9.82 * diameter * wall + 2 * diameter, stress, buckling - stress]


@_design(0.013074119, [(10, 80), (10, 50), (0.9, 5), (0.9, 5)], _at_most(300, 6))
def _i_beam(height: float, width: float, web: float, flange: float) -> list[float]:
    """Gold and Krishnamurty, "Trade-offs in robust engineering design"."""
    inner = height - 2 * flange
    inertia = web * inner**3 + 2 * width * flange * (4 * flange**2 + 3 * height * inner)
    sideways = inner * web**3 + 2 * flange * width**3
    return [
        60000 / inertia,
        2 * width * flange + web * inner,
        18e4 * height / inertia + 15e3 * width / sideways,
    ]


@_design(
    63108.748,
    [(1, 5)] * 5 + [(30, 65)] * 5,
    _at_most(*[14000] * 5, 2.7),
    [([-20 * (j == i) + (j == i + 5) for j in range(10)], 0) for i in range(5)],
)
def _stepped_beam(*sizes: float) -> list[float]:
    """Vanderplaats, "Numerical Optimization Techniques for Engineering Design"."""
    load, length, young = 50000, 100, 2e7
    sections = list(zip(sizes[:5], sizes[5:], (5, 4, 3, 2, 1), strict=True))
    compliance = sum(4 * (k**3 - (k - 1) ** 3) / (b * h**3) for b, h, k in sections)
    return [
        length * sum(b * h for b, h, _ in sections),
        *(6 * load * k * length / (b * h**2) for b, h, k in sections),
        load * length**3 / young * compliance,
    ]


@_design(5060.8537, [(0.1, 35)] * 10, [(-25, 25)] * 10 + [(-2, 2)] * 4)
def _ten_bar_truss(*areas: float) -> list[float]:
    """Haftka and Gürdal, "Elements of Structural Optimization". Stresses, then sags."""
    nodes = 360.0 * np.array([[2, 1], [2, 0], [1, 1], [1, 0], [0, 1], [0, 0]])
    bars = [(4, 2), (2, 0), (5, 3), (3, 1), (2, 3), (0, 1), (4, 3), (5, 2), (2, 1), (3, 0)]
    lengths = np.array([np.linalg.norm(nodes[j] - nodes[i]) for i, j in bars])
    strains = np.zeros((10, 6, 2))
    for k, (i, j) in enumerate(bars):
        strains[k, j] = (nodes[j] - nodes[i]) / lengths[k] ** 2
        strains[k, i] = -strains[k, j]
    strain = strains[:, :4].reshape(10, 8)  # The last two nodes are on the wall.
    young, volumes = 1e4, lengths * areas
    stiffness = young * strain.T @ (volumes[:, None] * strain)
    moves = np.linalg.solve(stiffness, np.array([0, 0, 0, -100.0, 0, 0, 0, -100.0]))
    return [0.1 * volumes.sum(), *(young * strain @ moves), *moves[1::2]]
