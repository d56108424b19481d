"""Installs Secant in each way that the docs offer, and uses it outside the checkout."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(__file__).resolve().parent / "testdata"
PACKAGE = "examples/python-client"
MODULE = "github.com/secant-opt/secant"
LEFT_BY_RUNS = shutil.ignore_patterns("*.json*", "*.html")


def run(*command, cwd, **variables):
    environment = {**os.environ, "PYTHONPATH": "", "GOWORK": "off", **variables}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, f"{command}\n{done.stdout}\n{done.stderr}"
    return done.stdout


@pytest.fixture(scope="session")
def clone(tmp_path_factory):
    """A repository of the working tree as it is now, without what git ignores."""
    folder = tmp_path_factory.mktemp("clone")
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.com")
    run(*git, "init", cwd=folder)
    run(*git, f"--git-dir={folder / '.git'}", f"--work-tree={ROOT}", "add", "--all", cwd=ROOT)
    run(*git, "commit", "--no-gpg-sign", "--no-verify", "--message", "Snapshot", cwd=folder)
    run(*git, "checkout", ".", cwd=folder)
    return folder


@pytest.fixture(scope="session")
def path_without_go(tmp_path_factory):
    """A PATH with every program but Go, which may share its folder with git."""
    folder = tmp_path_factory.mktemp("bin")
    for source in map(Path, os.get_exec_path()):
        for program in source.glob("*"):
            if program.name != "go" and not os.path.lexists(folder / program.name):
                (folder / program.name).symlink_to(program.absolute())
    return str(folder)


def follow_the_tutorial(folder, path):
    job = shutil.copytree(ROOT / "examples/tutorial", folder / "tutorial", ignore=LEFT_BY_RUNS)
    page = (ROOT / "docs/tutorial.md").read_text("utf-8")
    _installation, *steps = re.findall(r"^```sh\n(.*?)^```$", page, re.MULTILINE | re.DOTALL)
    printed = run("sh", "-ec", "".join(steps), cwd=job, PATH=path)
    assert "95% intervals" in printed
    assert re.search(r"clearance +3\.4 +≤ 3\.4 +active", printed)
    minima = printed.partition("Distinct minima")[2]
    assert re.search(r"1\.14\d* +0\.13\d* +25\.", minima)
    assert re.search(r"0\.13\d* +1\.14\d* +3\.0", minima)
    assert (job / "fit.html").exists()


def install_and_use(requirement, folder, path):
    scripts = folder / "venv/bin"
    run(sys.executable, "-m", "venv", "venv", cwd=folder)
    run(scripts / "pip", "install", requirement, cwd=folder, PATH=path)
    shutil.copy(DATA / "job.py", folder)
    assert run(scripts / "python", "job.py", cwd=folder, PATH=path).splitlines() == [
        "minimum True [3.0, -1.0]",
        "fit True [3.0, 0.7]",
        "constrained True [2.0, -2.0]",
        "global True [3.0, 0.5]",
    ]
    follow_the_tutorial(folder, f"{scripts}{os.pathsep}{path}")

    ask = "from importlib.metadata import version; print(version('secant-client'))"
    version = run(scripts / "python", "-c", ask, cwd=folder)
    assert run(scripts / "secant", "--version", cwd=folder, PATH=path).endswith(version)


def test_a_wheel_runs_without_go(clone, path_without_go, tmp_path):
    run(sys.executable, "-m", "pip", "wheel", "--no-deps", clone / PACKAGE, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    assert "-linux_" not in wheel.name  # PyPI refuses it.
    install_and_use(wheel, tmp_path, path_without_go)


def test_pip_installs_from_a_git_url_without_go(clone, path_without_go, tmp_path):
    install_and_use(f"git+{clone.as_uri()}#subdirectory={PACKAGE}", tmp_path, path_without_go)


def build(clone, binary):
    command = ("go", "build", "-trimpath", "-o", binary, "./cmd/secant")
    run(*command, cwd=clone, CGO_ENABLED="0")
    return binary


@pytest.fixture
def address(clone, tmp_path):
    command = [build(clone, tmp_path / "secant"), "serve", "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as server:
        try:
            found = (re.search(rb"127\.0\.0\.1:[1-9]\d*", line) for line in server.stdout)
            yield next(filter(None, found))[0].decode()
        finally:
            server.kill()


def test_another_go_module_imports_the_client_and_the_solvers(clone, address, tmp_path):
    shutil.copy(DATA / "main.go", tmp_path)
    run("go", "mod", "init", "example.com/user", cwd=tmp_path)
    run("go", "mod", "edit", f"-replace={MODULE}={clone}", cwd=tmp_path)
    run("go", "mod", "tidy", cwd=tmp_path)
    printed = run("go", "run", "-trimpath", ".", address, cwd=tmp_path, CGO_ENABLED="0")
    assert printed == "[3.000 -1.000]\n" * 2


@pytest.fixture(scope="session")
def release(clone, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    run(sys.executable, clone / PACKAGE / "build_dist.py", folder, cwd=clone)
    return folder


@pytest.mark.parametrize(
    ("tag", "name"),
    [
        ("manylinux_2_17_x86_64", "linux-amd64"),
        ("manylinux_2_17_aarch64", "linux-arm64"),
        ("musllinux_1_1_x86_64", "linux-amd64"),
        ("musllinux_1_1_aarch64", "linux-arm64"),
        ("macosx_12_0_x86_64", "darwin-amd64"),
        ("macosx_12_0_arm64", "darwin-arm64"),
        ("win_amd64", "windows-amd64.exe"),
        ("win_arm64", "windows-arm64.exe"),
    ],
)
def test_pip_picks_the_wheel_with_its_platforms_binary(release, tmp_path, tag, name):
    pip = (sys.executable, "-m", "pip", "install", "--no-index", "--no-deps", "--only-binary=:all:")
    where = (f"--find-links={release / 'python'}", f"--platform={tag}", "--target=.")
    run(*pip, *where, "secant-client", cwd=tmp_path)
    binary = tmp_path / "secant/bin" / f"secant{Path(name).suffix}"
    assert os.access(binary, os.X_OK)
    assert binary.read_bytes() == (release / "bin" / f"secant-{name}").read_bytes()
    system, processor = Path(name).stem.split("-")
    settings = run("go", "version", "-m", binary, cwd=tmp_path).split()
    assert {f"GOOS={system}", f"GOARCH={processor}", "CGO_ENABLED=0"} <= set(settings)


def test_the_sdist_installs(release, tmp_path):
    (sdist,) = release.glob("python/*.tar.gz")
    install_and_use(sdist, tmp_path, os.environ["PATH"])
