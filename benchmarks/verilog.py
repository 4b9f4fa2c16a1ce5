"""The generated Verilog against that of another build: behaviour, area, and the cost of `gen`."""

import json
import shutil
import tempfile
from argparse import Namespace
from pathlib import Path

from common import heading, parser, path, row, run
from designs import FABRICS

# Clocked memories stay whole, as block RAM would. ABC's usual script takes very long on a flat `aco`.
MAPPING = (
    "synth -flatten -auto-top -run :fine; memory_map t:$mem* r:RD_CLK_ENABLE=1'b0 %i; opt -full; "
    "techmap; opt -fast; abc -lut 4 -script +strash;dc2;if; opt_clean; "
    "tee -q -o area.json stat -json"
)


def generate(meshwright: Path, design: Path, folder: Path, *flags: str) -> None:
    run([meshwright, "gen", design, "-o", folder, *flags])


def area(folder: Path) -> tuple[int, int]:
    """The 4-input LUTs and the flip-flops."""
    files = " ".join((folder / "files.f").read_text().split())
    run(["yosys", "-qq", "-p", f"read_verilog {files}; {MAPPING}"], folder)
    cells = json.loads((folder / "area.json").read_text())["design"]["num_cells_by_type"]
    return cells["$lut"], sum(count for kind, count in cells.items() if "DFF" in kind)


def passes_testbench(folder: Path) -> bool:
    run(["iverilog", "-g2012", "-o", "tb.vvp", "-f", "files.f", "tb/tb.v"], folder)
    return run(["vvp", "tb.vvp"], folder, check=False).output == "PASS\n"


def starter(given: Namespace, fabric: str, folder: Path) -> Path:
    design = folder / f"{fabric}.yaml"
    design.write_text(run([given.other, "new", fabric]).output)
    return design


def compare_starters(given: Namespace, folder: Path) -> None:
    heading("Starter", "The other's testbench", "LUTs", "The other", "Flip-flops", "The other")
    for fabric in given.fabrics:
        design = starter(given, fabric, folder)
        own = folder / f"own-{fabric}"
        other = folder / f"other-{fabric}"
        generate(given.meshwright, design, own)
        generate(given.other, design, other)
        shutil.copytree(other / "tb", own / "tb", dirs_exist_ok=True)
        verdict = "passes" if passes_testbench(own) else "FAILS"
        luts, flip_flops = zip(area(own), area(other))
        row(fabric, verdict, *luts, *flip_flops)


def compare_gen(given: Namespace, folder: Path) -> None:
    heading("gen 256 x 256", "CPU, s", "MB")
    flags = [starter(given, "rasob", folder), "-P", "rows=256", "-P", "columns=256"]
    programs = {"This": given.meshwright, "The other": given.other}
    turns = [
        [run([program, "gen", *flags, "-o", folder / name]) for name, program in programs.items()]
        for _ in range(3)
    ]
    best = [min(runs, key=lambda one: one.cpu_seconds) for runs in zip(*turns)]
    for name, one in zip(programs, best):
        row(name, f"{one.cpu_seconds:.2f}", round(one.megabytes))
    own, other = best
    row(
        "Ratio",
        f"{own.cpu_seconds / other.cpu_seconds:.2f}",
        f"{own.megabytes / other.megabytes:.2f}",
    )


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--other", type=path, required=True, help="its `meshwright` program")
    options.add_argument("--fabrics", nargs="*", choices=FABRICS, default=FABRICS)
    given = options.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        compare_gen(given, Path(folder))
        print()
        compare_starters(given, Path(folder))


if __name__ == "__main__":
    main()
