"""Builds the program into the wheel. GOOS and GOARCH choose another platform than this one."""

import os
import shutil
import subprocess
import tempfile
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The program is static, so it runs with any C library. Go needs macOS 12.
TAGS = {
    "linux amd64": "manylinux_2_17_x86_64.musllinux_1_1_x86_64",
    "linux arm64": "manylinux_2_17_aarch64.musllinux_1_1_aarch64",
    "darwin amd64": "macosx_12_0_x86_64",
    "darwin arm64": "macosx_12_0_arm64",
}


class GoBuild(BuildHookInterface[Any]):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if shutil.which("go") is None:
            raise SystemExit("Building lazyabcd needs Go, from https://go.dev/dl/, on PATH.")
        target = subprocess.check_output(["go", "env", "GOOS", "GOARCH"], text=True)
        platform = " ".join(target.split())
        if platform not in TAGS:
            raise SystemExit(
                f"lazyabcd runs on Linux and macOS, on amd64 and arm64; not {platform}."
            )
        self.scratch = tempfile.TemporaryDirectory()
        program = os.path.join(self.scratch.name, "lazyabcd")
        flags = f"-s -w -X main.release=v{self.metadata.version}"
        subprocess.run(
            ["go", "build", "-trimpath", "-ldflags", flags, "-o", program, "./cmd/lazyabcd"],
            cwd=self.root,
            env={**os.environ, "CGO_ENABLED": "0"},
            check=True,
        )
        build_data["shared_scripts"][program] = "lazyabcd"
        build_data.update(pure_python=False, tag=f"py3-none-{TAGS[platform]}")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
