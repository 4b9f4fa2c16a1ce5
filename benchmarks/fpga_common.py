"""What the placement and routing benchmarks share."""

import argparse
import tempfile
from collections.abc import Iterable
from pathlib import Path
from statistics import geometric_mean

from common import Run, parser, path, run


def options(description: str | None) -> argparse.ArgumentParser:
    shared = parser(description)
    shared.add_argument("--data", type=path, required=True, help="a folder that holds mcnc/")
    shared.add_argument("--circuits", nargs="+", help="by default all")
    return shared


def netlists(given: argparse.Namespace) -> list[Path]:
    every = sorted((given.data / "mcnc").glob("*.net"), key=lambda net: -net.stat().st_size)
    return [net for net in every if not given.circuits or net.stem in given.circuits]


def place(meshwright: Path, net: Path, *more: object, into: Path | None = None) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        placement = into or Path(folder, "out.p")
        return run([meshwright, "place", "-i", net, "-p", placement, "--json", *more])


def ratio(own: Iterable[float], theirs: Iterable[float]) -> str:
    return f"{geometric_mean(own) / geometric_mean(theirs):.3f}"
