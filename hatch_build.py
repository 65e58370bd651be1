"""Compile the kernel, with the C compiler that the `ziglang` wheel brings.

An install runs this as a build hook. After editing the C files, run it as a script. With the
argument `wheels` it builds a wheel for every platform into dist/. Set VMINLAB_CC to use another
compiler or more flags for this machine, as in "gcc -g -fsanitize=address".
"""

import os
import shlex
import subprocess
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any
from uuid import uuid4

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from packaging.tags import platform_tags

ROOT = Path(__file__).parent
KERNEL = ROOT / "vminlab" / "bridge" / "kernel" / "c"
SUFFIX = {"win32": ".dll", "darwin": ".dylib"}.get(sys.platform, ".so")
# No fused multiply-add and no newer instructions: one wheel gives one answer on every processor.
FLAGS = ["-std=c11", "-O3", "-ffp-contract=off", "-fno-math-errno", "-Wall", "-Wextra"]
ZIG = [sys.executable, "-m", "ziglang", "cc", "-mcpu=baseline", "-s"]
TARGETS = {  # a wheel's tag, zig's name for that platform, and its libraries' suffix
    "manylinux_2_17_x86_64": ("x86_64-linux-gnu.2.17", ".so"),
    "manylinux_2_17_aarch64": ("aarch64-linux-gnu.2.17", ".so"),
    "win_amd64": ("x86_64-windows-gnu", ".dll"),
    "win_arm64": ("aarch64-windows-gnu", ".dll"),
    "macosx_11_0_x86_64": ("x86_64-macos.11.0", ".dylib"),
    "macosx_11_0_arm64": ("aarch64-macos.11.0", ".dylib"),
}


def words_of(command: str) -> list[str]:
    """Quotes group words, and a backslash is part of a path."""
    words = shlex.shlex(command, posix=True)
    words.whitespace_split, words.escape, words.commenters = True, "", ""
    return list(words)


def compile_kernel(target: str | None = None) -> Path:
    """Build the library beside its source, or in build/ for another platform."""
    compiler = words_of(os.environ.get("VMINLAB_CC", "")) or ZIG
    library = KERNEL / f"libkernel{SUFFIX}"
    if target:
        triple, suffix = TARGETS[target]
        compiler, library = (
            [*ZIG, "-target", triple],
            ROOT / "build" / target / f"libkernel{suffix}",
        )
        library.parent.mkdir(parents=True, exist_ok=True)
    sources = map(str, sorted(KERNEL.glob("*.c")))
    shared = ["-shared", "-fPIC", "-fvisibility=hidden"]
    with tempfile.TemporaryDirectory(dir=library.parent) as scratch:
        built, caches = Path(scratch) / library.name, {"ZIG_LOCAL_CACHE_DIR": scratch}
        # zig keeps the C runtime, which takes minutes to build for Windows, in the user's cache.
        if not os.access(os.path.expanduser("~"), os.W_OK):  # noqa: PTH111, as Path.home may raise
            caches["ZIG_GLOBAL_CACHE_DIR"] = scratch
        command = [*compiler, *FLAGS, *shared, *sources, "-o", str(built), "-lm"]
        subprocess.run(command, check=True, env={**caches, **os.environ})
        put_in_place(built, library)
    return library


def put_in_place(built: Path, library: Path) -> None:
    """A program that is running keeps the old one. Windows lets that be renamed, and no more."""
    try:
        built.replace(library)
    except PermissionError:
        library.rename(library.with_suffix(f".{uuid4().hex}.old"))
        built.replace(library)
    for old in library.parent.glob("libkernel.*.old"):
        with suppress(PermissionError):
            old.unlink()


class KernelHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if self.target_name != "wheel":
            return
        library = compile_kernel(target := os.environ.get("VMINLAB_TARGET"))
        if version != "editable":
            inside = (KERNEL / library.name).relative_to(ROOT).as_posix()
            build_data["force_include"][str(library)] = inside
        # The first tag that an installer on this machine takes, which sysconfig's may not be.
        build_data.update(pure_python=False, tag=f"py3-none-{target or next(platform_tags())}")


if __name__ == "__main__":
    if sys.argv[1:] == ["wheels"]:
        for tag in TARGETS:
            build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel"]
            subprocess.run(build, check=True, cwd=ROOT, env={**os.environ, "VMINLAB_TARGET": tag})
    else:
        compile_kernel()
