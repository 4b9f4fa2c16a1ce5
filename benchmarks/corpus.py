"""Checks the readers, the packer and the timing analyser on public data. Fails at the first fault."""

import tempfile
from pathlib import Path
from typing import Any

from aco_quality import optima
from common import on_design, parser, path, run
from fpga_common import place


def require(holds: bool, claim: str) -> None:
    if not holds:
        raise SystemExit(f"FAIL: {claim}")


def solve(meshwright: Path, file: Path, **keys: object) -> Any:
    design = {"fabric": "aco", "input": file, "ants": 1, **keys}
    return on_design(meshwright, "sim", design).json()["result"]


def check_instances(meshwright: Path, data: Path) -> None:
    best = optima(data)
    for file in sorted(data.glob("tsplib/*")):
        # Only the right distances let a search end on the published optimum.
        is_small = file.stem in ["burma14", "ulysses16", "gr17", "br17"]
        cost = solve(meshwright, file, ants=30_000 if is_small else 1)["cost"]
        require(cost == best[file.stem] if is_small else cost > best[file.stem], f"{file}: {cost}")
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


def check_circuits(meshwright: Path, data: Path, folder: Path) -> None:
    for blif in sorted(data.glob("mcnc/*.blif")):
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
    with tempfile.TemporaryDirectory() as folder:
        check_circuits(given.meshwright, given.data, Path(folder))
    check_timing(given.meshwright, given.data)
    print("PASS")


if __name__ == "__main__":
    main()
