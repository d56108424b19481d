"""Runs the manual's SLURM recipes as they are written, on the cluster that cluster.sh starts."""

import json
import os
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BLOCK = re.compile(r"^```\w+\n(.*?)^```$", re.MULTILINE | re.DOTALL)
BOWL = """awk '{ printf "%.17g\\n", ($1 - 3)^2 + ($2 + 1)^2 }'"""
SRUN = "srun --exact -N 1 -n 1 --mem-per-cpu=1G"


def recipe(page, mark):
    blocks = BLOCK.findall((ROOT / "docs" / page).read_text("utf-8"))
    return next(block for block in blocks if mark in block)


def shell(command, code=0):
    done = subprocess.run(command, shell=True, capture_output=True, text=True, timeout=240)
    assert done.returncode == code, done.stdout + done.stderr
    return done


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def simulator(prologue=""):
    """Writes the recipes' simulator. In the prologue, $RUN counts its runs."""
    count = 'echo >>"$DESK/runs"; RUN=$(wc -l <"$DESK/runs")'
    Path("simulator").write_text(f"#!/bin/sh\n{count}\n{prologue}\n{BOWL} model.inp >model.out\n")
    Path("simulator").chmod(0o755)


# A run waits for two more to begin, so runs that go one at a time never finish.
SIDE_BY_SIDE = '[ $RUN = 1 ] || until [ $(wc -l <"$DESK/runs") -ge 4 ]; do sleep 0.1; done'


def last_record(journal):
    return json.loads(Path(journal).read_text().splitlines()[-1])


def assert_as_local(journal):
    simulator()
    files = "--parameters parameters.csv --template model.inp.tmpl --answer-file model.out"
    shell(f"secant run {files} --jobs 16 --journal local.jsonl -- ./simulator")
    got, expected = last_record(journal), last_record("local.jsonl")
    assert got["success"] and not got.get("failed_evaluations")
    assert (got["x"], got["evaluations"]) == (expected["x"], expected["evaluations"])


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("DESK", str(tmp_path))
    monkeypatch.setenv("PATH", str(ROOT / "examples/python-client/secant/bin"), prepend=os.pathsep)
    Path("parameters.csv").write_text("name,start\nrate,1\ngain,1\n")
    Path("model.inp.tmpl").write_text("{{rate}} {{gain}}\n")
    yield
    shell("scancel --partition=all")


@pytest.fixture
def allocation(monkeypatch):
    granted = shell("salloc --no-shell --ntasks=16 --mem=16G").stderr
    job = re.search(r"Granted job allocation (\d+)", granted)[1]
    monkeypatch.setenv("SLURM_JOB_ID", job)
    return job


def test_from_a_login_node():
    simulator(SIDE_BY_SIDE)
    shell(recipe("distributed.md", "srun"))
    assert_as_local("fit.jsonl")


def test_a_signal_under_srun_is_retried(allocation):
    simulator(f'{SIDE_BY_SIDE}\nmkdir "$DESK/once" && kill -SEGV $$')
    log = shell(recipe("distributed.md", "srun")).stderr
    assert "exit code 139 (signal 11); trying it again" in log
    assert_as_local("fit.jsonl")


def test_the_end_of_an_allocation_is_not_the_functions_fault(allocation, monkeypatch):
    simulator(f"[ $RUN -gt 16 ] && scancel {allocation} && sleep 60")
    log = shell(recipe("distributed.md", "srun"), code=2).stderr
    assert "the environment is at fault" in log
    assert '"failure"' not in Path("fit.jsonl").read_text()
    monkeypatch.delenv("SLURM_JOB_ID")
    simulator()
    shell(recipe("distributed.md", "srun"))
    assert_as_local("fit.jsonl")


def test_a_batch_job_stops_at_its_warning_and_the_next_resumes():
    Path("fit.sh").write_text(recipe("distributed.md", "#SBATCH"))
    simulator(f'{SIDE_BY_SIDE}\n[ $RUN -gt 16 ] && touch "$DESK/late" && sleep 600')
    job = shell("sbatch --parsable fit.sh").stdout.strip()
    wait_until(Path("late").exists)
    # SLURM sends the script's --signal now, as the limit is nearer than its notice.
    shell(f"scontrol update JobId={job} TimeLimit=1")
    wait_until(lambda: not shell("squeue --noheader").stdout)
    assert last_record("fit.jsonl")["status"] == "stopped"
    simulator()
    shell("sbatch --wait fit.sh")
    assert_as_local("fit.jsonl")


def test_persistent_workers_under_srun(allocation):
    Path("loop").write_text(f"echo >>starts; while read line; do echo $line | {BOWL}; done")
    run = "secant run --json --no-journal --x0 1,1 --jobs 4"
    got = json.loads(shell(f"{run} --persistent -- {SRUN} sh loop").stdout)
    assert got["x"] == json.loads(shell(f"{run} -- {BOWL}").stdout)["x"]
    assert 1 < len(Path("starts").read_text()) <= 4


def test_dask_jobqueue(monkeypatch):
    monkeypatch.setenv("DASK_JOBQUEUE__SLURM__INTERFACE", "lo")
    model = recipe("distributed.md", "def errors").partition("# Threads")[0]
    check = "local = secant.least_squares(errors, [1, 1], args=(data,), parallelism=16)\n"
    check += "assert fit.success and list(fit.x) == list(local.x)\n"
    Path("fit.py").write_text(model + recipe("distributed.md", "SLURMCluster") + check)
    subprocess.run([sys.executable, "fit.py"], check=True, timeout=240)
