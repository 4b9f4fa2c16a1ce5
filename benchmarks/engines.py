"""Each fabric on the native engine and on Verilator at its best, with the same stimulus."""

import tempfile
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from common import heading, on_design, parser, row

SIDES = {"small": 4, "medium": 16, "large": 64}
FABRICS = ["rasob", "hopfield", "noc", "aco", "fpga3d"]


def circuit(luts: int) -> str:
    """A ring of XOR gates, with a flip-flop after every fourth."""
    lines = [".inputs a b", f".outputs n0 n{luts // 2}"]
    for at in range(luts):
        far = f"n{at * 7 % luts // 4 * 4}" if at % 16 else "a"
        lines.append(f".names n{(at - 1) % luts} {far} b {'n' if at % 4 else 'd'}{at}")
        lines += ["100 1", "010 1", "001 1", "111 1"] + [f".latch d{at} n{at} 0"] * (at % 4 == 0)
    return "\n".join(lines) + "\n"


def design(fabric: str, side: int, folder: Path) -> dict[str, object]:
    """About `side` squared processors, routers or tiles, or that many neurons and more."""
    blif = folder / "ring.blif"
    blif.write_text(circuit(side * side * 3 // 4))
    keys: dict[str, dict[str, object]] = {
        "rasob": {"rows": side, "columns": side, "batches": max(1, 2048 // side**2)},
        "hopfield": {"ports": side, "trials": 3200 // side},
        "noc": {"rows": side, "columns": side, "rate": 1 / side, "measure_cycles": 2000},
        "aco": {"size": side, "problem": "tardiness", "ants": 10_000},
        "fpga3d": {"grid": side, "input": blif, "channel_width": 10, "vectors": 20_000},
    }
    return {"fabric": fabric, **keys[fabric]}


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--verilator", nargs="*", default=["verilator"], help="its programs")
    options.add_argument("--fabrics", nargs="+", choices=FABRICS, default=FABRICS)
    options.add_argument("--sizes", nargs="+", choices=SIDES, default=list(SIDES))
    options.add_argument("--threads", nargs="+", type=int, default=[1, 2])
    options.add_argument("--simd", nargs="+", default=[], help="more vector levels to time")
    options.add_argument("--runs", type=int, default=5)
    given = options.parse_args()

    def time(keys: dict[str, object], engine: str, *more: object) -> Any:
        flags = ["--engines", engine, "--runs", given.runs, *more]
        report = on_design(given.meshwright, "bench", keys, *flags).json()
        return {**report["engines"][0], "cells": report["cells"]}

    heading("Design", "Engine", "Start-up, s", "M cell-cycles/s", "Peak MB", "Speed")
    speeds = []
    for size, fabric in [(size, fabric) for size in given.sizes for fabric in given.fabrics]:
        with tempfile.TemporaryDirectory() as folder:
            keys = design(fabric, SIDES[size], Path(folder))
            own = {
                f"native, {n} threads": time(keys, "native", "--threads", n) for n in given.threads
            }
            levels = {
                name: time(keys, "native", "--threads", 1, "--simd", name) for name in given.simd
            }
            peers = {}
            for program, threads in [(one, n) for one in given.verilator for n in given.threads]:
                flags = ["--threads", threads, "--always-split"] * (threads > 1)
                name = f"{Path(program).name}, {threads} threads"
                peers[name] = time(keys, "verilator", "--verilator", program, *flags)
        rate = "cell_cycles_per_second"
        best = max(timing[rate] for timing in (peers or own).values())
        for name, timing in (own | levels | peers).items():
            label = f"{fabric}, {size}: {timing['cells']:,} cells"
            figures = [f"{timing['build_seconds']:.2f}", f"{timing[rate] / 1e6:.0f}"]
            row(label, name, *figures, timing["peak_megabytes"], f"{timing[rate] / best:.2f}")
        speeds += [max(timing[rate] for timing in own.values()) / best] * (size != "small")
    if speeds and given.verilator:
        print(f"Geometric mean without the small sizes: {geometric_mean(speeds):.2f}")


if __name__ == "__main__":
    main()
