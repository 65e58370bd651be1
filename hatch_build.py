"""Compile the kernel, with the C compiler that the `ziglang` wheel brings.

An install runs this as a build hook. After editing the C files, run it as a script. Set
VMINLAB_CC to use another compiler or more flags, as in "gcc -g -fsanitize=address".
"""

import os
import shlex
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).parent
KERNEL = ROOT / "vminlab" / "bridge" / "kernel" / "c"
SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
# No fused multiply-add and no newer instructions: one wheel gives one answer on every processor.
FLAGS = ["-std=c11", "-O3", "-ffp-contract=off", "-fno-math-errno", "-Wall", "-Wextra"]
ZIG = [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline", "-s"]


def compile_kernel() -> Path:
    """Build the library beside its source. A program that is running keeps the old one."""
    compiler = shlex.split(os.environ.get("VMINLAB_CC", "")) or ZIG
    sources, library = sorted(KERNEL.glob("*.c")), KERNEL / f"libkernel{SUFFIX}"
    shared = ["-shared", "-fPIC", "-fvisibility=hidden"]
    with tempfile.TemporaryDirectory(dir=KERNEL) as scratch:
        built = Path(scratch) / library.name
        caches = dict.fromkeys(("ZIG_GLOBAL_CACHE_DIR", "ZIG_LOCAL_CACHE_DIR"), scratch)
        command = [*compiler, *FLAGS, *shared, *map(str, sources), "-o", str(built), "-lm"]
        subprocess.run(command, check=True, env={**caches, **os.environ})
        return built.replace(library)


if __name__ == "__main__":
    compile_kernel()
else:
    from hatchling.builders.hooks.plugin.interface import BuildHookInterface

    class KernelHook(BuildHookInterface):
        def initialize(self, version: str, build_data: dict[str, Any]) -> None:
            platform = sysconfig.get_platform().replace("-", "_").replace(".", "_")
            build_data["artifacts"].append(compile_kernel().relative_to(ROOT).as_posix())
            build_data.update(pure_python=False, tag=f"py3-none-{platform}")
