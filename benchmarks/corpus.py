"""Checks the readers, the packer and the timing analyser on public data. Fails at the first fault."""

import math
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from aco_quality import optima
from common import each, on_design, parser, path, run
from fpga_common import place


def require(holds: bool, claim: str) -> None:
    if not holds:
        raise SystemExit(f"FAIL: {claim}")


def solve(meshwright: Path, file: Path, **keys: object) -> Any:
    design = {"fabric": "aco", "input": file, "ants": 1, **keys}
    return on_design(meshwright, "sim", design).json()["result"]


def distances_of(text: str) -> Callable[[int, int], int]:
    """A second reading of a TSPLIB file, for the kinds that the public ones use."""
    size = int(re.findall(r"DIMENSION\s*:\s*(\d+)", text)[0])
    numbers = [float(word) for word in re.split("[A-Z]", text.split("_SECTION")[1])[0].split()]
    if "EXPLICIT" in text:
        places = [(a, b) for a in range(size) for b in range(size)]
        if "FULL_MATRIX" not in text:
            side = 1 if "UPPER" in text else -1
            places = [(a, b) for a, b in places if side * (b - a) >= ("DIAG" not in text)]
        listed = dict(zip(places, map(int, numbers), strict=True))
        return lambda a, b: listed[(a, b) if (a, b) in listed else (b, a)]

    def measure(a: int, b: int) -> int:
        ends = [numbers[3 * city + 1 : 3 * city + 3] for city in (a, b)]
        if ": GEO" in text:
            angles = [3.141592 * (int(x) + 5 * (x - int(x)) / 3) / 180 for end in ends for x in end]
            cosine = math.cos(angles[0]) * math.cos(angles[2]) * math.cos(angles[1] - angles[3])
            return int(6378.388 * math.acos(math.sin(angles[0]) * math.sin(angles[2]) + cosine) + 1)
        length = math.dist(*ends)
        return math.ceil(length / math.sqrt(10)) if ": ATT" in text else int(length + 0.5)

    return measure


def check_instances(meshwright: Path, data: Path) -> None:
    best = optima(data)
    for file in sorted(data.glob("tsplib/*")):
        result, gap = solve(meshwright, file), distances_of(file.read_text())
        tour = result["permutation"]
        cost = sum(gap(tour[at - 1], tour[at]) for at in range(len(tour)))
        require(best[file.stem] <= cost == result["cost"], f"{file}: the cost recomputes")
    for file in sorted(data.glob("qaplib/*.dat")):
        result, (size, *numbers) = solve(meshwright, file), map(int, file.read_text().split())
        items, distances = result["permutation"], numbers[size * size :]
        pairs = [items[at // size] * size + items[at % size] for at in range(size * size)]
        cost = sum(flow * distances[pair] for flow, pair in zip(numbers, pairs))
        require(cost == result["cost"], f"{file}: the cost recomputes")
    for size in [40, 100]:
        file = data / f"orlib/wt{size}.txt"
        result = solve(meshwright, file, instance=125)
        job, time, cost = list(map(int, file.read_text().split()))[-3 * size :], 0, 0
        for item in result["permutation"]:
            time += job[item]
            cost += job[size + item] * max(0, time - job[2 * size + item])
        require(cost == result["cost"], f"{file}: the cost recomputes")


def check_circuit(meshwright: Path, blif: Path) -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        written = folder / "out.blif"
        report = place(meshwright, blif, "--effort", 0.001, "--write-blif", written).json()
        allowed = blif.with_suffix(".net").read_text().count("\n.clb ")
        require(report["logic_blocks"] <= allowed, f"{blif}: it packs into {allowed} blocks")
        (folder / "in.blif").write_bytes(blif.read_bytes())
        verdict = run(["yosys-abc", "-c", "cec in.blif out.blif"], folder).output
        require("Networks are equivalent" in verdict, f"{blif}: {verdict}")


def check_timing(meshwright: Path, data: Path) -> None:
    net, placed, routed = (data / f"formats/s1423.{kind}" for kind in ["net", "p", "r"])
    report = run([meshwright, "route", "-i", net, "-p", placed, "--analyse", routed, "--json"])
    figures = [report.json()[key] for key in ["wirelength", "max_net_length", "max_bends"]]
    require(figures == [1660, 121, 60], f"s1423 has VPR's figures, not {figures}")
    require(abs(report.json()["critical_path_ns"] / 62.9 - 1) < 0.02, "s1423 takes 62.9 ns")
    for layers in [1, 4]:
        design = {"fabric": "fpga3d", "input": net.with_suffix(".blif"), "layers": layers}
        on_design(meshwright, "sim", design)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--data", type=path, required=True, help="see docs/performance.md")
    given = options.parse_args()
    check_instances(given.meshwright, given.data)
    circuits = sorted(given.data.glob("mcnc/*.blif"))
    each(lambda blif: check_circuit(given.meshwright, blif), circuits, given.jobs)
    check_timing(given.meshwright, given.data)
    print("PASS")


if __name__ == "__main__":
    main()
