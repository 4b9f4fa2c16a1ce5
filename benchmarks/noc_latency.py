"""Latency against load beside BookSim 2's, on an 8 × 8 mesh and torus with four virtual channels."""

import re
from pathlib import Path
from statistics import fmean

import booksim
from common import each, heading, on_design, parser, path, row

LOADS = {"mesh": [0.05, 0.1, 0.15, 0.2, 0.25, 0.3], "torus": [0.05, 0.1, 0.2, 0.3, 0.35, 0.4]}
NETWORK = {"fabric": "noc", "rows": 8, "columns": 8, "virtual_channels": 4, "routing": "xy"}
# Three cycles for a hop, the credits that those need, and packets that keep the switch.
PIPELINE = {"pipeline": 3, "buffer_flits": 6}
BOOKSIM = {"k": 8, "num_vcs": 4, "vc_buf_size": 6, "hold_switch_for_packet": 1}


def booksim_latency(program: Path, topology: str, load: float, seed: int) -> float:
    # Without `use_noc_latency = 0`, its torus has links of two cycles.
    keys = BOOKSIM | {"topology": topology, "use_noc_latency": 0}
    keys |= {"sim_type": "latency", "sample_period": 3000, "injection_rate": load, "seed": seed}
    found = re.findall(r"Packet latency average = (\S+) \(", booksim.simulate(program, keys).output)
    return float(found[-1]) if found else float("inf")


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--booksim", type=path, required=True, help="the BookSim 2 program")
    options.add_argument("--seeds", type=int, default=3)
    given = options.parse_args()
    seeds = range(1, given.seeds + 1)

    def own(keys: dict[str, object], field: str) -> list[float]:
        reports = [on_design(given.meshwright, "sim", keys | {"seed": seed}) for seed in seeds]
        return [report.json()["result"][field] for report in reports]

    def compare(case: tuple[str, float]) -> list[object]:
        topology, load = case
        peer = fmean(booksim_latency(given.booksim, topology, load, seed) for seed in seeds)
        ours = fmean(own(NETWORK | PIPELINE | {"topology": topology, "rate": load}, "mean_latency"))
        return [topology, load, f"{peer:.1f}", f"{ours:.1f}", f"{ours / peer - 1:+.1%}"]

    heading("Topology", "Load", "BookSim 2", "Meshwright", "Difference")
    cases = [(topology, load) for topology, loads in LOADS.items() for load in loads]
    for cells in each(compare, cases, given.jobs):
        row(*cells)
    accepted = ", ".join(f"{one:.4f}" for one in own(NETWORK | {"rate": 0.5}, "accepted"))
    print(f"\nWith no pipeline and buffers of 4 flits, a load of 0.5 is accepted at {accepted}")


if __name__ == "__main__":
    main()
