"""Wirelength and CPU time of each way to place, as geometric means beside VPR 4.30's annealer."""

import re
import tempfile
from pathlib import Path

from common import each, heading, path, row, run
from fpga_common import netlists, options, place, ratio

WIRE = "--objective wirelength"
WAYS = {
    "colony": WIRE,
    "anneal": f"{WIRE} --algorithm anneal",
    "low": f"{WIRE} --effort low",
    "timing": "",
    "two-layers": f"{WIRE} --effort low -c 2",
    "four-layers": f"{WIRE} --effort low -c 4",
    "high": f"{WIRE} --effort high",
}


def vpr(program: Path, net: Path, *more: object) -> tuple[float, float]:
    """Its wirelength and CPU seconds. The architecture file lies beside the program."""
    with tempfile.TemporaryDirectory() as folder:
        files = [net, program.with_name("4lut_sanitized.arch"), "out.p", "out.r"]
        mode = ["-nodisp", "-place_only", "-place_algorithm", "bounding_box"]
        done = run([program, *files, *mode, *more], folder)
    return 100 * float(re.findall(r"bb_cost: ([\d.]+)", done.output)[-1]), done.cpu_seconds


def main() -> None:
    parser = options(__doc__)
    parser.add_argument("--vpr", type=path, required=True, help="the VPR 4.30 program")
    parser.add_argument("--ways", nargs="+", choices=WAYS, default=list(WAYS))
    given = parser.parse_args()
    nets = netlists(given)
    wires, times = zip(*each(lambda net: vpr(given.vpr, net), nets, given.jobs))
    heading("Placer", "Wirelength", "CPU time", "Estimated critical path")
    row("VPR 4.30", 1, f"1 ({sum(times):.0f} s in all)", "")
    quick = each(lambda net: vpr(given.vpr, net, "-inner_num", 1), nets, given.jobs)
    quick_wires, quick_times = zip(*quick)
    row("VPR 4.30 `-inner_num 1`", ratio(quick_wires, wires), ratio(quick_times, times), "")
    first_delays: list[float] = []
    for way in given.ways:

        def measure(net: Path, flags: str = WAYS[way]) -> tuple[float, float, float]:
            done = place(given.meshwright, net, "--threads", 1, *flags.split())
            return done.json()["wirelength"], done.cpu_seconds, done.json()["critical_path_ns"]

        own_wires, own_times, delays = zip(*each(measure, nets, given.jobs))
        first_delays = first_delays or list(delays)
        row(way, ratio(own_wires, wires), ratio(own_times, times), ratio(delays, first_delays))


if __name__ == "__main__":
    main()
