"""Builds each kernel in ext/ as a private module of lexcomp. The metadata is in pyproject.toml."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

# LEXCOMP_CHECKED=1 turns on Cython's bounds checks, for debugging and fuzzing.
CHECKED = os.environ.get("LEXCOMP_CHECKED") == "1"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
}
# Without contraction, sums round alike on processors with and without fused multiply-add.
# Packing a few scalar look-ups into a vector, as GCC would, halves the speed of parsing.
FLAGS = (
    []
    if os.name == "nt"
    else ["-O3", "-ffp-contract=off", "-fno-tree-slp-vectorize", "-g" if CHECKED else "-g0"]
)
# These come last, and so win, as CFLAGS cannot. With -O0 the kernels build much sooner.
FLAGS += os.environ.get("LEXCOMP_CFLAGS", "").split()

# Cython's memoryviews are compiled once, into this module, and not into every kernel.
SUPPORT = "lexcomp._ext.cython_support"


def kernel(name: str, sources: list[str]) -> Extension:
    """Not for the stable ABI, under which Cython imports `inspect` and commands start late."""
    return Extension(name, sources, extra_compile_args=FLAGS)


BUILD = "build/checked" if CHECKED else "build/cython"
sources = sorted(Path("ext").glob("*/*.pyx"))
kernels = [kernel(f"lexcomp._ext.{source.stem}", [source.as_posix()]) for source in sources]
setup(
    ext_modules=cythonize(
        [*kernels, kernel(SUPPORT, [f"{BUILD}/cython_support.c"])],
        shared_utility_qualified_name=SUPPORT,
        build_dir=BUILD,
        include_path=["ext", *sorted({source.parent.as_posix() for source in sources})],
        compiler_directives=DIRECTIVES,
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
