"""Router-cycles in a CPU second, beside BookSim 2's, on one mesh at the same loads."""

import re
from pathlib import Path
from statistics import median

import booksim
from common import heading, on_design, parser, path, row

SIZE, WARMUP, MEASURED = 16, 10_000, 10_000


def booksim_rate(program: Path, channels: int, load: float) -> float:
    keys: dict[str, object] = {"k": SIZE, "num_vcs": channels, "vc_buf_size": 4}
    keys |= {"sim_type": "throughput", "warmup_periods": 1, "sample_period": WARMUP}
    done = booksim.simulate(program, keys | {"max_samples": 2, "injection_rate": load})
    cycles = re.search(r"Time taken is (\d+) cycles", done.output)
    if not cycles:
        raise SystemExit(f"BookSim did not finish:\n{done.output}")
    return SIZE**2 * int(cycles[1]) / done.cpu_seconds


def own_rates(program: Path, channels: int, load: float) -> tuple[float, float]:
    """That of the engine alone, and that of a whole `sim` with its model and scoreboard."""
    keys = {"fabric": "noc", "rows": SIZE, "columns": SIZE, "rate": load}
    keys |= {"warmup_cycles": WARMUP, "measure_cycles": MEASURED}
    if channels > 1:
        keys |= {"virtual_channels": channels, "routing": "xy"}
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
    heading("Channels", "Load", "BookSim 2", "Native engine", "Ratio", "Whole `sim`", "Ratio")
    for channels, load in [(1, 0.02), (1, 0.06), (4, 0.02), (4, 0.08), (4, 0.14)]:
        runs = [
            (
                booksim_rate(given.booksim, channels, load),
                *own_rates(given.meshwright, channels, load),
            )
            for _ in range(given.runs)
        ]
        peer, *own = (median(rates) / 1e6 for rates in zip(*runs))
        row(channels, load, f"{peer:.2f}", *(f"{rate:.2f} | {rate / peer:.1f}" for rate in own))


if __name__ == "__main__":
    main()
