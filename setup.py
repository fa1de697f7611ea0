"""Compiles every .pyx under kparse/. KPARSE_DEBUG=1 builds with bounds checks and assertions."""

import multiprocessing
import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

DEBUG = os.environ.get("KPARSE_DEBUG") == "1"
# Fused multiply-adds round differently, and every instruction set must give the same sums.
FLAGS = ["-std=c++17", "-ffp-contract=off", "-fno-strict-aliasing", "-Wno-psabi"]
FLAGS += ["-O1", "-g", "-D_GLIBCXX_ASSERTIONS"] if DEBUG else ["-O2", "-g0"]
EXTRA_FLAGS = os.environ.get("KPARSE_FLAGS", "").split()
HEADERS = [str(path) for path in sorted(Path("kparse").rglob("*.h"))]

extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [str(source)],
        language="c++",
        include_dirs=["kparse/engine"],
        depends=HEADERS,
        extra_compile_args=FLAGS + EXTRA_FLAGS,
        extra_link_args=EXTRA_FLAGS,
    )
    for source in sorted(Path("kparse").rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/debug/cython" if DEBUG else "build/cython",
        # Another start method would run this file again in each process.
        nthreads=os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0,
        compiler_directives={
            "language_level": 3,
            "boundscheck": DEBUG,
            "initializedcheck": DEBUG,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
            "autotestdict": False,
        },
    ),
    options={
        "build": {"build_base": "build/debug" if DEBUG else "build"},
        "build_ext": {"parallel": os.cpu_count()},
    },
)
