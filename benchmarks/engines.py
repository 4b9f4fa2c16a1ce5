"""Each fabric on the native engine and on Verilator at its best, with the same stimulus."""

import os
import tempfile
from argparse import Namespace
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from common import heading, on_design, parser, row
from designs import FABRICS, design

SIZES = ["small", "medium", "large"]
# The large ones have 4,096 cells or more.
SIDES = {
    "rasob": [4, 16, 32],
    "hopfield": [8, 16, 64],
    "noc": [2, 4, 9],
    "aco": [4, 16, 34],
    "fpga3d": [3, 8, 16],
}
RATE = "cell_cycles_per_second"


def sustained(given: Namespace, name: str, keys: dict[str, object]) -> float | None:
    """Prints a row, and returns the native engine's lead if the mesh has 256 cells or more."""

    def time(engine: str, threads: int, *more: object) -> Any:
        flags = ["--engines", engine, "--runs", given.runs, "--threads", threads, *more]
        flags += ["--trace", "--cycles", 3000] * given.trace
        report = on_design(given.meshwright, "bench", keys, *flags).json()
        return {**report["engines"][0], "cells": report["cells"]}

    def peer(program: str, threads: int) -> Any:
        return time(
            "verilator", threads, "--verilator", program, *["--always-split"] * (threads > 1)
        )

    peers = [[peer(program, threads) for threads in given.threads] for program in given.verilator]
    rivals = [one for some in peers for one in some]
    own = [time("native", threads) for threads in given.threads]
    levels = [[time("native", 1, "--simd", level)] for level in given.simd]
    best = [max(some, key=lambda one: one[RATE]) for some in (own, rivals)]
    lead: float = best[0][RATE] / best[1][RATE]
    rates = [
        " / ".join(f"{one[RATE] / 1e6:,.0f}" for one in some) for some in [own, *levels, *peers]
    ]
    start = min(one["build_seconds"] for one in rivals)
    starts = f"{best[0]['build_seconds']:.2f} / {start:.0f}"
    memory = " / ".join(str(one["peak_megabytes"]) for one in best)
    row(name, f"{own[0]['cells']:,}", *rates, f"{lead:.1f}", starts, memory)
    return lead if own[0]["cells"] >= 256 else None


def first_result(given: Namespace, name: str, keys: dict[str, object]) -> float:
    """The same for a whole `sim`, in which Verilator builds as quickly as it can."""
    own = on_design(given.meshwright, "sim", keys).seconds
    flags = [["--engine", "verilator", "--verilator", program] for program in given.verilator]
    peer = min(on_design(given.meshwright, "sim", keys, *some).seconds for some in flags)
    row(name, f"{own:.3f}", f"{peer:.1f}", f"{peer / own:.0f}")
    return peer / own


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--verilator", nargs="+", default=["verilator"], help="its programs")
    options.add_argument("--fabrics", nargs="+", choices=FABRICS, default=FABRICS)
    options.add_argument("--sizes", nargs="+", choices=SIZES, default=SIZES)
    options.add_argument("--threads", nargs="+", type=int, default=[1, 2])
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
    measure, length = (first_result, 0) if given.first_result else (sustained, 1)
    leads = []
    for size, fabric in [(size, fabric) for size in given.sizes for fabric in given.fabrics]:
        with tempfile.TemporaryDirectory() as folder:
            side = SIDES[fabric][SIZES.index(size)]
            leads.append(
                measure(given, f"{fabric} {side}", design(fabric, side, Path(folder), length))
            )
    if counted := [lead for lead in leads if lead]:
        print(f"Least lead {min(counted):.1f}, geometric mean {geometric_mean(counted):.1f}")


if __name__ == "__main__":
    main()
