"""The jobs that need no files of the user's: the example, and compiling ahead."""

import pkgutil
import shutil
from collections.abc import Callable, Iterator
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import cast

import numpy as np

import allotment
from allotment.errors import InputError
from allotment.formats.output import explained
from allotment.jobs import steps
from allotment.jobs.answer import Answer, Lines
from allotment.model.objectives import OBJECTIVES
from allotment.model.problem import Problem
from allotment.reading.inputs import Inputs
from allotment.structures.jit import Kernel
from allotment.structures.kernel_files import cache_folder
from allotment.structures.progress import announce


def examples_folder() -> Path:
    package = Path(allotment.__file__).parent
    return package / "examples" if (package / "examples").is_dir() else package.parents[1] / "examples"


def example(copy_to: Path | None) -> Inputs:
    examples = examples_folder()
    if copy_to:
        _copy([file for file in examples.iterdir() if file.suffix in (".csv", ".osm", ".py")], copy_to)
    return Inputs(examples / "homes.csv", examples / "schools.csv")


def _copy(files: list[Path], folder: Path) -> None:
    for taken in (folder / file.name for file in files if (folder / file.name).exists()):
        raise InputError(f"{taken} is there already. Name a new folder.")
    with explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copyfile(file, folder / file.name)


def compile_all() -> Answer:
    """Kernels are compiled for what they are called with, so this solves a little of everything.

    Every method of every objective meets every problem that a module's `samples` gives. A module
    whose kernels no objective reaches has a function `rehearse`. Both take a random generator.
    """
    if (folder := cache_folder()) is None:
        raise InputError("There is no folder to keep compiled code in. Set ALLOTMENT_CACHE to one that can be written.")
    Kernel.is_eager, rng = True, np.random.default_rng(0)
    problems = [problem for samples in _each("samples") for problem in cast(list[Problem], samples(rng))]
    for done, problem in enumerate(problems):
        announce(f"Compiling for {problem.source.label}", done / len(problems))
        for objective in OBJECTIVES.values():
            for options in {}, *objective.methods:
                with suppress(InputError):  # not every method fits every source
                    steps.require_verified([objective.solve(problem, **options)])
    for rehearse in _each("rehearse"):
        rehearse(rng)
    return Answer(lambda: {"folder": str(folder)}, lambda: [Lines([("Compiled", str(folder))])])


def _each(name: str) -> Iterator[Callable[[np.random.Generator], object]]:
    for module in pkgutil.walk_packages(allotment.__path__, "allotment."):
        if not module.name.endswith("__main__") and (found := getattr(import_module(module.name), name, None)):
            yield found
