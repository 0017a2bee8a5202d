"""Resolves the dependencies as an installer would on other systems, and checks that each is a wheel there."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

from packaging.requirements import Requirement

PYTHONS = ["3.11", "3.12", "3.13", "3.14", "3.15"]
# uv's platform, sys_platform, platform_machine, the version of macOS, and the newest Python with wheels.
SYSTEMS = {
    "Linux": ("x86_64-manylinux_2_28", "linux", "x86_64", None, "3.15"),
    "Linux on Arm": ("aarch64-manylinux_2_28", "linux", "aarch64", None, "3.15"),
    "Windows": ("x86_64-pc-windows-msvc", "win32", "AMD64", None, "3.15"),
    "macOS 14 on Arm": ("aarch64-apple-darwin", "darwin", "arm64", 14, "3.15"),
    "macOS 13 on Arm": ("aarch64-apple-darwin", "darwin", "arm64", 13, "3.14"),
    "macOS 13 on Intel": ("x86_64-apple-darwin", "darwin", "x86_64", 13, "3.13"),
}


def compiled(uv: str, system: str, python: str) -> str:
    """What would have to be compiled, in uv's words; nothing if all is well."""
    platform, sys_platform, machine, macos, _ = SYSTEMS[system]
    markers = {
        "python_version": python,
        "sys_platform": sys_platform,
        "platform_machine": machine,
        "platform_version": f"Darwin Kernel Version {macos + 9}.6.0" if macos else "",
    }
    declared = map(Requirement, tomllib.loads(Path("pyproject.toml").read_text())["project"]["dependencies"])
    wanted = "\n".join(
        f"{r.name}{r.specifier}" for r in declared if not r.marker or r.marker.evaluate(markers)
    )
    command = [uv, "pip", "compile", "-q", "-", "--python-version", python, "--python-platform", platform]
    environment = {**os.environ, "MACOSX_DEPLOYMENT_TARGET": f"{macos or 14}.0"}
    # First what would be chosen, wheel or not; then whether just those versions have wheels.
    for options in ([], ["--only-binary", ":all:"]):
        done = subprocess.run(
            command + options, input=wanted, env=environment, capture_output=True, text=True
        )
        if done.returncode:
            return done.stderr
        wanted = done.stdout
    return ""


if __name__ == "__main__":
    faults = []
    for system, (*_, newest) in SYSTEMS.items():
        for python in PYTHONS[: PYTHONS.index(newest) + 1]:
            faults.append(compiled(sys.argv[1], system, python))
            print(f"{system}, Python {python}: {faults[-1] or 'wheels only'}", flush=True)
    sys.exit(any(faults))
