"""The arithmetic that takes most of the time: fluids, flashes, Underwood and Newton's method.

The modules here are ordinary Python. An install joins them and compiles them into one library, as
`language.py` describes, and that library then replaces each of them on import. Set VMINLAB_KERNEL
to `python` to run the source in a debugger, or to `baseline` to run without AVX2.
"""

import os
import sys
import warnings
from importlib.machinery import ExtensionFileLoader
from importlib.util import module_from_spec, spec_from_loader

from numpy._core._multiarray_umath import __cpu_features__  # type: ignore[import-not-found]

from vminlab.kernel.library import joined_modules, library_path


def _load() -> str:
    """Replace the modules with the fastest compiled library, and return its variant's name."""
    variants = ["avx2", "baseline"] if __cpu_features__.get("AVX2") else ["baseline"]
    wanted = os.environ.get("VMINLAB_KERNEL")
    if wanted == "python":
        return "python"
    for variant in ["baseline"] if wanted == "baseline" else variants:
        path = library_path(variant)
        if path.is_file():
            loader = ExtensionFileLoader(f"{__name__}.compiled", str(path))
            spec = spec_from_loader(loader.name, loader)
            assert spec
            library = module_from_spec(spec)
            loader.exec_module(library)
            for source in joined_modules():
                sys.modules[f"{__name__}.{source.stem}"] = library
            return variant
    warnings.warn_explicit(
        "the kernel is not compiled, so columns take 500 times as long. Install Python's headers "
        "(such as the package python3-dev), and then install vminlab again.",
        UserWarning,
        filename="vminlab",
        lineno=0,
    )
    return "python"


VARIANT = _load()
