import math
from dataclasses import replace

import numpy as np
import pytest

from ..compare.counting import Conditions, Finished
from . import petab, petab_cost, solvers
from .outcomes import Settings
from .recorder import Fit, Recorder

# A decays at the rate k, from dose·2.
_SBML = """<?xml version="1.0" encoding="UTF-8"?>
<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model id="decay">
<listOfCompartments><compartment id="cell" size="3"/></listOfCompartments>
<listOfSpecies><species id="A" compartment="cell" initialConcentration="0"/></listOfSpecies>
<listOfParameters><parameter id="k" value="9"/><parameter id="dose" value="9"/></listOfParameters>
<listOfInitialAssignments><initialAssignment symbol="A">
<math xmlns="http://www.w3.org/1998/Math/MathML"><apply><times/><ci>dose</ci><cn>2</cn></apply></math>
</initialAssignment></listOfInitialAssignments>
<listOfReactions><reaction id="loss" reversible="false">
<listOfReactants><speciesReference species="A"/></listOfReactants>
<kineticLaw><math xmlns="http://www.w3.org/1998/Math/MathML">
<apply><times/><ci>cell</ci><ci>k</ci><ci>A</ci></apply>
</math></kineticLaw></reaction></listOfReactions></model></sbml>
"""
_DESCRIPTION = """parameter_file: parameters.tsv
problems:
- {sbml_files: [model.xml], condition_files: [conditions.tsv],
   observable_files: [observables.tsv], measurement_files: [measurements.tsv]}
"""
_DOSES, _TIMES = np.repeat([1, 5], 3), np.tile([1, 2, 4], 2)


def signal(k, gain):
    return gain * (2 * _DOSES * np.exp(-k * _TIMES)) ** 2


def write_problem(folder, lowest_rate=1e-3):
    tables = {
        "parameters": [
            "parameterId lowerBound upperBound nominalValue estimate",
            f"k {lowest_rate} 10 0.4 1",
            "gain 0.01 100 3 1",
            "sd 0.01 100 0.1 1",
        ],
        "conditions": ["conditionId dose", "c1 1", "c5 5"],
        "observables": [
            "observableId observableFormula noiseFormula",
            "y observableParameter1_y*A^2 noiseParameter1_y",
        ],
        "measurements": [
            "observableId simulationConditionId time measurement observableParameters"
            " noiseParameters",
            *map("y c{} {} {} gain sd".format, _DOSES, _TIMES, signal(0.4, 3)),
        ],
    }
    for name, lines in tables.items():
        (folder / f"{name}.tsv").write_text("\n".join(lines).replace(" ", "\t"))
    (folder / "model.xml").write_text(_SBML)
    (folder / "decay.yaml").write_text(_DESCRIPTION)
    return folder


def test_a_petab_problem_gives_the_residuals_of_its_closed_form(tmp_path):
    (model,) = petab.load(write_problem(tmp_path))
    assert model.nominal.tolist() == [0.4, 3]
    expected = (signal(0.7, 2) - signal(0.4, 3)) / 0.1
    assert model.residuals(np.array([0.7, 2])) == pytest.approx(expected, rel=1e-6)
    assert np.isnan(model.residuals(np.array([-1e4, 2]))).all()
    assert model.residuals(np.array([0.7, 2])) == pytest.approx(expected, rel=1e-6)


def test_a_parameter_without_a_logarithm_is_refused(tmp_path):
    with pytest.raises(petab.Unsupported, match="positive"):
        petab.load(write_problem(tmp_path, lowest_rate=0))


def test_everyone_fits_a_decay_in_both_kinds_of_variable(tmp_path):
    models, rows = petab.load(write_problem(tmp_path)), [petab_cost.LOGARITHMS, petab_cost.RAW]
    *_, both = petab_cost.table(models, rows, 2, Settings("auto", tmp_path / "cache", False))
    _, *peers, solved, overrun, denied = both
    assert peers and all(cell.endswith("(4:4)") for cell in peers)
    assert solved == "100% (4 of 4)" and float(overrun) > 1 and denied == "0% (0 of 4)"


LINE = Fit("line", lambda x: np.array([x[0] - 1, x[1] - 2, 1 / 3]), np.array([4.0, 6.0]), 100)


def test_a_batch_costs_whole_rounds_and_the_trace_sees_no_error():
    recorder = Recorder(LINE, Conditions(digits=2), workers=2, low_enough=1)
    assert recorder.batch([LINE.x0] * 3)[0].tolist() == [3, 4, 0.33]
    recorder.one(np.array([1.0, 2.0]))
    assert recorder.trace.improvements == [(1, 1, 25 + 1 / 9), (4, 3, 1 / 9)]
    with pytest.raises(Finished):
        recorder.one(LINE.x0)


def test_each_residual_has_noise_of_its_own():
    seen = Recorder(LINE, Conditions(noise=1e-3)).batch([LINE.x0] * 100)
    errors = np.array(seen) / LINE.residuals(LINE.x0) - 1
    assert 0.9e-3 < abs(errors).max() <= 1e-3
    assert np.unique(errors).size == errors.size


@pytest.mark.parametrize("peer", [solvers.TRF, solvers.DFOLS], ids=lambda peer: peer.name)
def test_a_peer_goes_on_after_a_failed_simulation(peer, tmp_path):
    def residuals(x):
        return LINE.residuals(x) * (math.nan if recorder.trace.evaluations == 4 else 1)

    recorder = Recorder(replace(LINE, residuals=residuals))
    assert peer.trace(recorder, tmp_path).lowest == pytest.approx(1 / 9)
    assert recorder.trace.evaluations > 4
