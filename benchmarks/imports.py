"""Imported Verilog on the native engine and on Verilator: speed, first result, seeds and import.

Each design is a `fabric: verilog` file whose top module has a parameter for its number of tiles.
"""

import os
import tempfile
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from itertools import product
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from common import Run, heading, parser, path, row, run


def command(given: Namespace, name: str, design: Path, tiles: int | None, *more: object) -> Run:
    """It must pass. Nothing is compared unless `more` asks for it."""
    size = [] if tiles is None else ["-P", f"parameters.{given.parameter}={tiles}"]
    return run([given.meshwright, name, design, "--json", "-P", "check=none", *size, *more])


def replayed(given: Namespace, design: Path, tiles: int | None, *more: object) -> Any:
    """One engine's row of `bench`, which fails unless its outputs equal the native engine's."""
    report = command(given, "bench", design, tiles, "--runs", given.runs, *more).json()
    return {**report["engines"][0], "cycles": report["cycles"]}


def verilators(given: Namespace, design: Path, tiles: int | None, *more: object) -> list[Any]:
    flags = [["--engines", "verilator", "--verilator", program] for program in given.verilator]
    return [replayed(given, design, tiles, *some, *more) for some in flags]


def summarise(leads: list[float]) -> None:
    print(
        f"Lead from {min(leads):.1f} to {max(leads):.1f}, geometric mean {geometric_mean(leads):.1f}\n"
    )


def speed(given: Namespace) -> None:
    """One thread each. Verilator's build is left out of the lead."""
    names = [f"Verilator {number + 1}, s" for number in range(len(given.verilator))]
    heading("Design", "Tiles", "Cycles", "Native, s", *names, "Lead", "Verilator's build, s")
    leads = []
    for tiles, design in product(given.tiles, given.designs):
        peers = verilators(given, design, tiles)
        own = replayed(given, design, tiles, "--engines", "native")
        leads.append(min(one["run_seconds"] for one in peers) / own["run_seconds"])
        times = [f"{one['run_seconds']:.3f}" for one in [own, *peers]]
        build = f"{min(one['build_seconds'] for one in peers):.0f}"
        row(design.stem, tiles, f"{own['cycles']:,}", *times, f"{leads[-1]:.1f}", build)
    summarise(leads)


def first_result(given: Namespace) -> None:
    """A whole `sim` of 1,000 cycles. Verilator builds as quickly as it can, on all cores."""
    heading("Design", "Tiles", "Native, s", "With the default check, s", "Verilator, s", "Lead")
    leads = []
    os.environ["OPT_FAST"] = "-O0"
    for tiles, design in product(given.tiles, given.designs):
        short = partial(command, given, "sim", design, tiles, "-P", "cycles=1000")
        own = short()
        checked = short("-P", "check=auto")
        flags = [["--engine", "verilator", "--verilator", program] for program in given.verilator]
        peers = [short(*some).json() for some in flags]
        if any(one["result"] != own.json()["result"] for one in peers):
            raise SystemExit(f"the engines differ on {design} with {tiles} tiles")
        # Verilator needs no Yosys, so its time starts after the import.
        peer = min(one["build_seconds"] + one["run_seconds"] for one in peers)
        leads.append(peer / own.seconds)
        times = [f"{seconds:.2f}" for seconds in [own.seconds, checked.seconds, peer]]
        row(design.stem, tiles, *times, f"{leads[-1]:.1f}")
    del os.environ["OPT_FAST"]
    summarise(leads)


def seeds(given: Namespace) -> None:
    """A whole sweep on one thread, Yosys included, against the cycles of Verilator's model alone.

    That is timed on one seed, and multiplied by their number.
    """
    heading("Design", "Seeds", "Cycles", "Sweep, s", "Verilator, s", "Lead")
    length = ["-P", f"cycles={given.seed_cycles}"]
    for design in given.alone:
        peer = min(verilators(given, design, None, *length), key=lambda one: one["run_seconds"])
        # `bench` replays only as many cycles as it can hold.
        total = peer["run_seconds"] * given.seed_cycles / peer["cycles"] * given.seeds
        with tempfile.TemporaryDirectory() as folder:
            flags = ["--seeds", given.seeds, "--threads", 1, "-P", "check=auto", "-o", folder]
            own = command(given, "sweep", design, None, *length, *flags).seconds
        times = [f"{own:.2f}", f"{total:.2f}", f"{total / own:.1f}"]
        row(design.stem, given.seeds, f"{given.seed_cycles:,}", *times)
    print()


def growth(given: Namespace) -> None:
    """A `sim` of one cycle with the fewest tiles, and with ten times as many."""
    heading("Design", "Tiles", "CPU s", "Growth", "Peak MB", "Growth")
    counts = [min(given.tiles), 10 * min(given.tiles)]
    for design in given.designs:
        few, many = (command(given, "sim", design, tiles, "-P", "cycles=1") for tiles in counts)
        row(
            design.stem,
            f"{counts[0]} / {counts[1]}",
            f"{few.cpu_seconds:.2f} / {many.cpu_seconds:.2f}",
            f"{many.cpu_seconds / few.cpu_seconds:.1f}",
            f"{few.megabytes:.0f} / {many.megabytes:.0f}",
            f"{many.megabytes / few.megabytes:.1f}",
        )
    print()


TABLES: dict[str, Callable[[Namespace], None]] = {
    "speed": speed,
    "first-result": first_result,
    "seeds": seeds,
    "growth": growth,
}


def main() -> None:
    options = parser(__doc__)
    options.add_argument("designs", nargs="*", type=path, help="design files of arrays")
    options.add_argument("--parameter", default="N", help="the one that counts the tiles")
    options.add_argument("--tiles", nargs="+", type=int, default=[64, 256, 1024])
    options.add_argument("--alone", nargs="+", type=path, default=[], help="designs for `seeds`")
    options.add_argument("--seeds", type=int, default=256)
    options.add_argument("--seed-cycles", type=int, default=1_000_000)
    options.add_argument("--verilator", nargs="+", default=["verilator"], help="its programs")
    options.add_argument("--runs", type=int, default=5)
    options.add_argument("--tables", nargs="+", choices=TABLES, default=list(TABLES))
    given = options.parse_args()
    if not given.designs and not given.alone:
        options.error("name a design, or one with --alone")

    os.environ["MESHWRIGHT_CACHE"] = ""
    for name in given.tables:
        if given.alone if name == "seeds" else given.designs:
            TABLES[name](given)


if __name__ == "__main__":
    main()
