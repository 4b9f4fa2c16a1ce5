"""Each fabric on the native engine and on Verilator at its best, with the same stimulus."""

import os
import tempfile
from argparse import Namespace
from itertools import product
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from common import heading, on_design, parser, row
from designs import FABRICS, design, irregular

SIZES = ["small", "medium", "large", "irregular"]
# The large ones have 4,096 cells or more.
SIDES = {
    "rasob": [4, 16, 32],
    "hopfield": [8, 16, 64],
    "noc": [2, 4, 9],
    "aco": [4, 16, 34],
    "fpga3d": [3, 8, 16],
}
RATE = "cell_cycles_per_second"


def sustained(given: Namespace, name: str, keys: dict[str, object], threads: int) -> float | None:
    """Prints a row, and returns the native engine's lead if the mesh has 256 cells or more."""

    def time(engine: str, *more: object) -> Any:
        flags = ["--engines", engine, "--runs", given.runs, *more]
        # Without the flag each engine simulates on one thread, and Verilator builds on all cores.
        flags += ["--threads", threads] * (threads > 1)
        flags += ["--trace", "--cycles", 3000] * given.trace
        report = on_design(given.meshwright, "bench", keys, *flags).json()
        return {**report["engines"][0], "cells": report["cells"]}

    split = ["--always-split"] * (threads > 1)
    peers = [time("verilator", "--verilator", program, *split) for program in given.verilator]
    own = time("native")
    levels = [time("native", "--simd", level) for level in given.simd]
    fastest = max(peers, key=lambda one: one[RATE])
    lead: float = own[RATE] / fastest[RATE]
    rates = [f"{one[RATE] / 1e6:,.0f}" for one in [own, *levels, *peers]]
    starts = f"{own['build_seconds']:.2f} / {min(one['build_seconds'] for one in peers):.0f}"
    memory = f"{own['peak_megabytes']} / {fastest['peak_megabytes']}"
    label = name if threads == 1 else f"{name}, {threads} threads"
    row(label, f"{own['cells']:,}", *rates, f"{lead:.1f}", starts, memory)
    return lead if own["cells"] >= 256 else None


def first_result(given: Namespace, name: str, keys: dict[str, object]) -> float:
    """The same for a whole `sim`, in which Verilator builds as quickly as it can."""
    own = on_design(given.meshwright, "sim", keys).seconds
    flags = [["--engine", "verilator", "--verilator", program] for program in given.verilator]
    peer = min(on_design(given.meshwright, "sim", keys, *some).seconds for some in flags)
    row(name, f"{own:.3f}", f"{peer:.1f}", f"{peer / own:.0f}")
    return peer / own


def sized(fabric: str, size: str, folder: Path, length: float) -> tuple[str, dict[str, object]]:
    """A design's name and keys."""
    if size == "irregular":
        return irregular(fabric, folder, length)
    side = SIDES[fabric][SIZES.index(size)]
    return f"{fabric} {side}", design(fabric, side, folder, length)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--verilator", nargs="+", default=["verilator"], help="its programs")
    options.add_argument("--fabrics", nargs="+", choices=FABRICS, default=FABRICS)
    options.add_argument("--sizes", nargs="+", choices=SIZES, default=["medium", "irregular"])
    options.add_argument("--threads", nargs="+", type=int, default=[1], help="for both sides")
    options.add_argument("--simd", nargs="+", default=[], help="more vector levels to time")
    options.add_argument("--runs", type=int, default=9)
    options.add_argument("--trace", action="store_true", help="with every signal traced")
    options.add_argument("--first-result", action="store_true", help="time a whole short `sim`")
    given = options.parse_args()

    if given.first_result:
        os.environ["OPT_FAST"] = "-O0"
        heading("Design", "Native, s", "Verilator, s", "Lead")
    else:
        peers = [f"Verilator {number + 1}" for number in range(len(given.verilator))]
        heading("Design", "Cells", "Native", *given.simd, *peers, "Lead", "Start-up, s", "Peak MB")
    length = 0 if given.first_result else 1
    for threads in [1] if given.first_result else given.threads:
        leads: list[float | None] = []
        for size, fabric in product(given.sizes, given.fabrics):
            with tempfile.TemporaryDirectory() as folder:
                name, keys = sized(fabric, size, Path(folder), length)
                if given.first_result:
                    leads.append(first_result(given, name, keys))
                else:
                    leads.append(sustained(given, name, keys, threads))
        if counted := [lead for lead in leads if lead]:
            mean = geometric_mean(counted)
            print(f"Lead from {min(counted):.1f} to {max(counted):.1f}, geometric mean {mean:.1f}")


if __name__ == "__main__":
    main()
