"""Builds a release into a folder: an sdist, a wheel for each platform and the bare binaries."""

import argparse
import hashlib
import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatch_build import PLATFORM_VARIABLE, PLATFORMS, binary_path

PACKAGE = Path(__file__).resolve().parent


def build(kind: str, folder: Path, platform: str = "") -> None:
    command = [sys.executable, "-m", "build", kind, "--no-isolation", "--skip-dependency-check"]
    environment = {**os.environ, PLATFORM_VARIABLE: platform}
    subprocess.run([*command, "--outdir", str(folder), str(PACKAGE)], env=environment, check=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder: Path = parser.parse_args().folder
    if folder.exists() and any(folder.iterdir()):
        parser.error(f"{folder} is not empty, and two releases must not mix: remove it first")
    packages, binaries = folder / "python", folder / "bin"
    binaries.mkdir(parents=True)

    build("--sdist", packages)
    for platform, (system, processor) in PLATFORMS.items():
        build("--wheel", packages, platform)
        (wheel,) = packages.glob(f"*-{platform}.whl")
        inside = binary_path(system)
        binary = binaries / f"secant-{system}-{processor}{inside.suffix}"
        with zipfile.ZipFile(wheel) as archive:
            binary.write_bytes(archive.read(inside.as_posix()))
        binary.chmod(0o755)

    sums = [f"{hashlib.sha256(b.read_bytes()).hexdigest()}  {b.name}\n" for b in binaries.iterdir()]
    (binaries / "SHA256SUMS").write_text("".join(sorted(sums)))
    twine = [sys.executable, "-m", "twine", "check", "--strict"]
    subprocess.run([*twine, *map(str, sorted(packages.iterdir()))], check=True)


if __name__ == "__main__":
    main()
