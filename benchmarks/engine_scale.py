"""How the native engine's time and memory grow with cells, threads and cycles."""

import tempfile
from pathlib import Path
from statistics import median

from common import heading, parser, peak_megabytes, row, run, written
from designs import FABRICS, design

# Each has about ten times the cells of the one before, or is the largest that is practical.
SIDES = {
    "rasob": [26, 81, 256],
    "hopfield": [16, 64, 256],
    "noc": [6, 20, 64],
    "aco": [20, 72, 240],
    "fpga3d": [10, 32, 64],
}


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--fabrics", nargs="+", choices=FABRICS, default=FABRICS)
    given = options.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        heading("Design", "Cells", "ns for a cell-cycle", "Two threads against one", "Peak MB")
        for fabric, side in [(one, side) for one in given.fabrics for side in SIDES[one]]:
            keys = design(fabric, side, folder, 0.2)
            # The FPGA's first cycles only load it, and the others soon show all that they do.
            flags = ["--engines", "native", "--runs", 3] + ["--cycles", 4000] * (fabric != "fpga3d")
            command = [given.meshwright, "bench", written(keys, folder), "--json", *flags]
            # In turns, so that a slow spell of the machine falls on both.
            turns = [[run([*command, "--threads", n]).json() for n in (1, 2)] for _ in range(3)]
            one, two = turns[0]
            rates = [
                median(report["engines"][0]["cell_cycles_per_second"] for report in reports)
                for reports in zip(*turns)
            ]
            figures = [f"{1e9 / rates[0]:.2f}", f"{rates[1] / rates[0]:.2f}"]
            row(
                f"{fabric} {side}",
                f"{one['cells']:,}",
                *figures,
                two["engines"][0]["peak_megabytes"],
            )

        print()
        heading("Cycles of an 8 × 8 `noc`", "Peak MB", "With VCD", "With FST")
        for length in (2, 20, 200):
            keys = design("noc", 8, folder, length)
            traces = [[], ["--trace", folder / "t.vcd"], ["--trace", folder / "t.fst"]]
            command = [given.meshwright, "sim", written(keys, folder)]
            row(f"{5000 * length:,}", *(peak_megabytes([*command, *trace]) for trace in traces))


if __name__ == "__main__":
    main()
