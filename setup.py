"""Compiles the hot loops, and puts the shipped patterns and recipes inside the package."""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, find_packages, setup

# These flags come after CFLAGS, so a request for a quick, unoptimized build must be repeated among them.
LEVEL = "-O0" if "-O0" in os.environ.get("CFLAGS", "").split() else "-O3"
# Fused multiply-adds would make a tree depend on the processor that computed it.
FLAGS = ["/O2"] if os.name == "nt" else [LEVEL, "-g0", "-ffp-contract=off"]
# GCC makes vector code of a loop that compares floats only if no comparison can trap. No result changes.
NETWORK_FLAGS = FLAGS if os.name == "nt" else [*FLAGS, "-fno-trapping-math"]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "initializedcheck": False,
    "cdivision": True,
}
SHIPPED = {"nversion.shipped.patterns": "patterns", "nversion.shipped.specialists": "specialists"}
KERNELS = "nversion/learning"
NETWORK = "nversion/parsers/compact"

# One copy of Cython's memoryview code for all modules, which would otherwise be most of what each compiles.
SHARED = "nversion._cython"

if __name__ == "__main__":
    headers = {"include_dirs": [KERNELS], "depends": [f"{KERNELS}/_rows.h", f"{KERNELS}/_best.h"]}
    network_headers = {"include_dirs": [NETWORK], "depends": [f"{NETWORK}/_kernel.h", f"{NETWORK}/_float_loops.h"]}
    # The pattern leaves out modules that are named. Under two patterns they would be built twice, at the same time.
    network = {f"{NETWORK}/{path.stem}".replace("/", "."): path for path in sorted(Path(NETWORK).glob("*.pyx"))}
    modules = [
        *(
            Extension(name, [path.as_posix()], extra_compile_args=NETWORK_FLAGS, **network_headers)
            for name, path in network.items()
        ),
        Extension("*", ["nversion/**/*.pyx"], extra_compile_args=FLAGS, **headers),
        Extension(SHARED, ["nversion/_cython.c"], extra_compile_args=FLAGS),
    ]
    setup(
        packages=[*find_packages(include=["nversion", "nversion.*"]), *SHIPPED],
        package_dir=SHIPPED,
        package_data={"": ["*.toml", "*.conllu", "*.txt", "*.html", "*.css", "*.js", "*.pyi", "py.typed"]},
        include_package_data=False,
        ext_modules=cythonize(
            modules,
            compiler_directives=DIRECTIVES,
            build_dir="build",
            shared_utility_qualified_name=SHARED,
            nthreads=os.cpu_count() or 0,
        ),
        options={"build_ext": {"parallel": os.cpu_count()}},
    )
