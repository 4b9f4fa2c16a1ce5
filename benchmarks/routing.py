"""Places and routes each circuit in several ways, and compares the routed figures."""

import csv
import math
import tempfile
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from common import each, heading, row, run
from fpga_common import netlists, options, place, ratio

WAYS = {
    "one-layer": "",
    "two-layers": "-c 2",
    "three-layers": "-c 3",
    "four-layers": "-c 4",
    "anneal": "--algorithm anneal",
    "thesis": "--algorithm thesis",
}
FIGURES = {
    "least_width": "Least width",
    "critical_path_ns": "Critical path",
    "max_net_length": "Longest net",
    "mean_net_length": "Mean net",
    "mean_segments": "Mean segments",
    "max_bends": "Most bends",
    "energy_pj": "Energy",
}
MOST_TRACKS = 64


def implement(meshwright: Path, net: Path, flags: list[str]) -> dict[str, Any]:
    """The figures at 1.2 times the least channel width. `route` checks what it gives."""
    with tempfile.TemporaryDirectory() as folder:
        place(meshwright, net, "--threads", 1, *flags, into=Path(folder, "out.p"))
        route = [meshwright, "route", "-i", net, "-p", "out.p", "-o", "out.r", "--json"]
        least = run(route, folder).json()["channel_width"]
        relaxed = run([*route, "-w", min(math.ceil(1.2 * least), MOST_TRACKS)], folder)
    return {**relaxed.json(), "least_width": least, "name": net.stem}


def against_vpr(data: Path, results: list[dict[str, Any]]) -> str:
    with open(data / "baselines/placement.csv") as table:
        peer = {one["circuit"]: one for one in csv.DictReader(table) if one["mode"] == "timing"}
    pairs = [(own, peer[own["name"]]) for own in results if own["name"] in peer]
    parts = [
        f"{geometric_mean(own[ours] for own, _ in pairs):.1f} against "
        f"{geometric_mean(float(other[theirs]) for _, other in pairs):.1f}"
        for ours, theirs in [("least_width", "least_channel_width"), ("critical_path_ns",) * 2]
        if pairs
    ]
    return f"Least width and critical path beside VPR 4.30's, on {len(pairs)} circuits: {parts}"


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=list(WAYS))
    parser.add_argument("--effort", default="medium")
    given = parser.parse_args()
    heading("Way", *FIGURES.values(), "TSVs used")
    first: list[dict[str, Any]] = []
    for way in given.ways:

        def measure(net: Path, flags: str = WAYS[way]) -> dict[str, Any]:
            return implement(given.meshwright, net, [*flags.split(), "--effort", given.effort])

        results = each(measure, netlists(given), given.jobs)
        first = first or results
        ratios = [ratio((r[key] for r in results), (r[key] for r in first)) for key in FIGURES]
        used, available = (sum(r[key] for r in results) for key in ["tsvs_used", "tsvs_available"])
        row(way, *ratios, f"{used / available:.0%}" if available else "")
    if given.ways[0] == "one-layer":
        print(against_vpr(given.data, first))


if __name__ == "__main__":
    main()
