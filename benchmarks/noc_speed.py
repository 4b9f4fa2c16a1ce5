"""Router-cycles in a CPU second, beside BookSim 2's, on one mesh at the same loads."""

import re
import tempfile
from pathlib import Path
from statistics import median

from common import heading, on_design, parser, path, row, run

SIZE, WARMUP, MEASURED = 16, 10_000, 10_000
# The nearest that BookSim has: wormhole, one channel, 4-flit buffers and its shortest pipeline.
BOOKSIM = f"""
topology = mesh; k = {SIZE}; n = 2; routing_function = dor; traffic = uniform;
num_vcs = 1; vc_buf_size = 4; packet_size = 8; injection_rate_uses_flits = 1;
routing_delay = 0; speculative = 1; credit_delay = 0;
sim_type = throughput; warmup_periods = 1; sample_period = {WARMUP}; max_samples = 2;
"""


def booksim_rate(program: Path, load: float) -> float:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mesh").write_text(f"{BOOKSIM}injection_rate = {load};\n")
        # Its exit status is not 0 even when all goes well.
        done = run([program, "mesh"], folder, check=False)
    cycles = re.search(r"Time taken is (\d+) cycles", done.output)
    if not cycles:
        raise SystemExit(f"BookSim did not finish:\n{done.output}")
    return SIZE**2 * int(cycles[1]) / done.cpu_seconds


def own_rates(program: Path, load: float) -> tuple[float, float]:
    """That of the engine alone, and that of a whole `sim` with its model and scoreboard."""
    keys = {"fabric": "noc", "rows": SIZE, "columns": SIZE, "rate": load}
    keys |= {"warmup_cycles": WARMUP, "measure_cycles": MEASURED}
    alone = on_design(program, "bench", keys, "--engines", "native", "--threads", 1).json()
    whole = on_design(program, "sim", keys, "--threads", 1)
    return (
        SIZE**2 * alone["cycles"] / alone["engines"][0]["run_seconds"],
        SIZE**2 * whole.json()["cycles"] / whole.cpu_seconds,
    )


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--booksim", type=path, required=True, help="the BookSim 2 program")
    options.add_argument("--runs", type=int, default=3)
    given = options.parse_args()
    heading("Load", "BookSim 2", "Native engine", "Ratio", "Whole `sim`", "Ratio")
    for load in [0.02, 0.04, 0.06]:
        runs = [
            (booksim_rate(given.booksim, load), *own_rates(given.meshwright, load))
            for _ in range(given.runs)
        ]
        peer, *own = (median(rates) / 1e6 for rates in zip(*runs))
        row(load, f"{peer:.2f}", *(f"{rate:.2f} | {rate / peer:.1f}" for rate in own))


if __name__ == "__main__":
    main()
