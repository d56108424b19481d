"""What `print(result)` shows, beside what `secant run` does."""

import pickle
import subprocess

import numpy as np
import pytest
from support import BINARY, START, bowl, run_python

import secant
from secant._summary import round_to_error

T = np.arange(1.0, 7.0)
MEASURED = np.array([3.1, 4.9, 7.2, 8.8, 11.1, 13.0])


def line(p):
    return p[0] + p[1] * T - MEASURED


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.71323, 0.012659, "0.713 0.013"),
        (1.23456, 0.0996, "1.23 0.10"),
        (-0.0004, 0.5, "0.00 0.50"),
        (0, 99.7, "0.0e+02 1.0e+02"),
        (123456, 789, "1.2346e+05 0.0079e+05"),
        (2.5234e-14, 1.31e-15, "2.52e-14 0.13e-14"),
        (3.0000000000000004, 1e-17, "3.0000000000000004 1e-17"),
        (0.1, 0, "0.1 0"),
    ],
)
def test_a_value_is_rounded_to_its_error(value, error, text):
    assert " ".join(round_to_error(value, error)) == text


def test_a_fit_reads_as_on_the_command_line(tmp_path):
    table = "name,start,lower,upper\na,1,-9,9\nb,1,-9,9\nheld,2,2,2\n"
    (tmp_path / "parameters.csv").write_text(table)
    residuals = "; ".join(
        f'printf "%.17g ", $1 + $2 * {t} - {y}' for t, y in zip(T, MEASURED, strict=True)
    )
    command = [BINARY, "run", "--parameters", "parameters.csv", "--answer", "residuals"]
    command += ["--confidence", "0.95", "--no-journal", "--quiet", "--", "awk", f"{{{residuals}}}"]
    printed = subprocess.check_output(command, cwd=tmp_path, encoding="utf-8")
    bounds = [-9, -9, 2], [9, 9, 2]
    names = ["a", "b", "held"]
    fit = secant.least_squares(line, [1, 1, 2], bounds=bounds, names=names, confidence=0.95)
    tables, _, _ = printed.partition("the fit's cost")
    assert "Strong correlations" in tables
    assert str(fit).startswith(tables)


@pytest.mark.parametrize("absolute", [False, True])
def test_the_goodness_of_a_weighted_fit_with_gaps(absolute):
    weights = np.array([2, 2, 0, 1, 1, 1])
    masked = [False] * 5 + [True]
    fit = secant.least_squares(
        lambda p: np.ma.array(line(p), mask=masked),
        START,
        weights=weights,
        absolute_weights=absolute,
    )
    chi_square = np.sum((weights * line(fit.x))[:5] ** 2)
    deviance = chi_square if absolute else 4 * np.log(chi_square / 4)
    figures = fit.chi_square, fit.reduced_chi_square, fit.aic, fit.bic
    assert figures == pytest.approx(
        (chi_square, chi_square / 2, deviance + 4, deviance + 2 * np.log(4))
    )
    assert "from 4 measurements (2 more left out), with 2 degrees of freedom" in str(fit)


def test_a_robust_fit_has_no_information_criteria():
    fit = secant.least_squares(line, START, loss="huber")
    assert np.isnan(fit.aic)
    assert "AIC" not in str(fit)


def test_parameters_are_marked():
    bounds = [-9, -9, -np.inf], [9, 1.5, np.inf]
    rows = str(secant.least_squares(line, [1, 1, 1], bounds=bounds)).splitlines()
    assert "±" in rows[1]
    assert rows[2].split(None, 2) == ["x[1]", "1.5", "on its upper bound"]
    assert rows[3].endswith("undetermined")


def test_a_run_with_no_value_and_a_long_one_print():
    def broken(x):
        raise secant.EvaluationFailed("\x1b[2Jgone")

    for solve in (secant.minimize, secant.least_squares):
        text = str(solve(broken, START))
        assert "Not converged" in text
        assert "\x1b" not in text
    wide = secant.least_squares(lambda x: x, np.ones(500), max_evaluations=1)
    assert "and 400 more" in str(wide)


def test_repr_lists_the_fields_and_a_copy_prints_alike():
    result = secant.minimize(bowl, START, bounds=[(0, 2), (None, None)])
    assert f"nfev: {result.nfev}" in repr(result)
    assert "minima" not in repr(result)
    assert not [key for key in dict(result) if key.startswith("_")]
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_an_output_that_lacks_the_signs_gets_words():
    code = "import secant; print(secant.least_squares(lambda p: p - [1, 2, 4], [0]))"
    output, _ = run_python(code, PYTHONIOENCODING="ascii")
    assert "+/- 0.88" in output
    assert "chi-square = 4.6667" in output
