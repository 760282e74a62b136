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

kernels = [
    Extension(f"lexcomp._ext.{source.stem}", [source.as_posix()], extra_compile_args=FLAGS)
    for source in sorted(Path("ext").glob("*/*.pyx"))
]
setup(
    ext_modules=cythonize(
        kernels,
        build_dir="build/checked" if CHECKED else "build/cython",
        include_path=["ext", "ext/coding", "ext/lattice", "ext/slots"],
        compiler_directives=DIRECTIVES,
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
