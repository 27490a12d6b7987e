"""The steps of the commands that need no files of the user's: demo and compile."""

import shutil
from pathlib import Path

import numpy as np
import polars as pl

import allotment as al
from allotment.cli import steps
from allotment.cli.options import Destination
from allotment.cli.terminal import remark, say, say_lines, working
from allotment.errors import InputError
from allotment.files.inputs import Inputs
from allotment.files.output import explained
from allotment.structures.jit import cache_folder
from allotment.structures.progress import announce
from allotment.structures.sorting import RADIX_FROM


def demo(copy_to: Path | None, to: Destination) -> None:
    package = Path(al.__file__).parent
    examples = package / "examples" if (package / "examples").is_dir() else package.parents[1] / "examples"
    if copy_to:
        _copy([file for file in examples.iterdir() if file.suffix in (".csv", ".py")], copy_to)
    remark("Made-up data: pupils in the blocks of a town, and its schools. This is what runs:")
    remark("    allotment optimal -c homes.csv -p schools.csv")
    steps.solve(Inputs(examples / "homes.csv", examples / "schools.csv"), al.optimal, to)
    if copy_to and not to.as_json:
        say(f"The example files are in {copy_to}.")


def _copy(files: list[Path], folder: Path) -> None:
    for taken in (folder / file.name for file in files if (folder / file.name).exists()):
        raise InputError(f"{taken} is there already. Name a new folder.")
    with explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copyfile(file, folder / file.name)


def compile_all() -> None:
    """Kernels are compiled for what they are called with, so this solves a little of everything."""
    if (folder := cache_folder()) is None:
        raise InputError("There is no folder to keep compiled code in. Set ALLOTMENT_CACHE to one that can be written.")
    rng = np.random.default_rng(0)
    with working():
        problems = _small_problems(rng)
        for done, problem in enumerate(problems):
            announce(f"Compiling for {problem.source.label}", done / len(problems))
            _every_objective(problem)
        points, _, weights, lists, *_ = problems
        al.ordinal(points)
        long = pl.DataFrame(
            {"client": np.arange(RADIX_FROM), "provider": 0, "rank": 1, "priority": rng.random(RADIX_FROM)}
        )
        al.stable(al.read_problem(rankings=long, capacity=1))
        al.stable(weights, method="skyline")
        _ranked_methods(lists)
        al.EmdIndex(rng.random((40, 4)), 1 - np.eye(4)).search(np.ones(4))
        al.emd(rng.random(250), rng.random(250), 1 - np.eye(250))
        for objective in "stable", "optimal":
            _keep_up(al.Live(al.Problem.from_points(np.zeros(9), [1, -1, 1], capacity=2), objective))
    say_lines([("Compiled", str(folder))])


def _every_objective(problem: al.Problem) -> None:
    steps.require_verified(al.compare(problem).values())
    al.optimal(problem, gap=0.5)
    al.shortlist(problem, 5).totals()
    for start in "fair", "sort":
        al.bottleneck(problem, then=None, method="swap_chain", start=start)


def _ranked_methods(lists: al.Problem) -> None:
    al.stable(lists, favor="providers")
    al.lattice(lists).is_stable(np.full((1, len(lists.demand)), -1))
    al.stable(al.Problem.from_consensus(*al.find_consensus(np.array([[0, 1], [1, 0]])), np.arange(2), capacity=1))
    grouped = al.Problem.from_rankings({"a": ["x"]}, capacity=1, groups={"x": "g"}, group_capacity=1)
    al.stable(grouped, favor="providers")


def _small_problems(rng: np.random.Generator) -> list[al.Problem]:
    n, m = 150, 30
    ranks = np.argsort(rng.random((n, m))), np.argsort(rng.random((m, n)))
    roads = pl.DataFrame({"from": np.arange(n), "to": np.arange(1, n + 1), "length": rng.random(n)})
    nodes = [str(node) for node in range(n)]
    return [
        al.Problem.from_points(rng.random((n, 2)), rng.random((m, 2)), capacity=4),
        al.Problem.from_points(rng.random((n, 5)), rng.random((m, 5)), capacity=6),
        al.Problem.from_weights(rng.random((n, 3)), rng.random((m, 3)), capacity=6),
        al.Problem.from_rankings(*ranks, capacity=6),
        al.Problem.from_costs(rng.random((n, m)), capacity=6),
        al.Problem.from_costs(roads.rename({"from": "client", "to": "provider", "length": "cost"}), capacity=1),
        al.Problem.from_network(roads, nodes, nodes[::5], capacity=6),
    ]


def _keep_up(live: al.Live) -> None:
    for client in range(3):
        live.remove_client(client)
        for other in range(3, 9):
            live.move_client(other, (other + client) % 3 - 1)
        live.commit()
    live.result()
