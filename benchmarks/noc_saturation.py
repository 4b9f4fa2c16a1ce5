"""Saturation throughput of each selection function, as the mean of several seeds, and its area."""

from statistics import fmean, geometric_mean

from common import each, heading, on_design, parser, row

TUNED_ON = ["uniform", "transpose", "bit-reversal", "shuffle", "hotspot"]
RIVALS = ["random", "buffer-level", "rca", "nop"]
POLICIES: dict[str, dict[str, str]] = {
    "XY": {"routing": "xy"},
    **{f"`{name}`": {"selection": name} for name in RIVALS},
    **{f"`{name}`, bias": {"selection": name, "bias": "true"} for name in RIVALS},
    "`aco` (no diffusion)": {"selection": "aco"},
    "`aco-phd` set as `rca`": {"region": "2", "alpha": "1", "beta": "0", "ants": "false"},
    "`aco-phd`, no ants": {"ants": "false"},
    "`aco-phd`": {},
}


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--size", type=int, default=8)
    options.add_argument("--seeds", type=int, default=3)
    options.add_argument("--cycles", type=int, default=10_000, help="measured in each run")
    options.add_argument("--channels", type=int, default=1, help="more make it fully adaptive")
    options.add_argument("--policies", nargs="+", choices=POLICIES, default=list(POLICIES))
    given = options.parse_args()

    def throughput(keys: dict[str, object]) -> float:
        report = on_design(given.meshwright, "sim", keys, "--threads", 1).json()
        return float(report["result"]["accepted"])

    mesh = {"fabric": "noc", "rows": given.size, "columns": given.size, "rate": "saturation"}
    mesh |= {"energy": "false", "measure_cycles": given.cycles}
    if given.channels > 1:
        mesh |= {"virtual_channels": given.channels, "routing": "fully-adaptive"}
    heading(f"{given.size} × {given.size}", *TUNED_ON, "geometric mean", "butterfly", "LUTs")
    for name in given.policies:
        policy = POLICIES[name]
        means = []
        for traffic in [*TUNED_ON, "butterfly"]:
            seeds = range(1, given.seeds + 1)
            designs = [{**mesh, **policy, "traffic": traffic, "seed": seed} for seed in seeds]
            means.append(fmean(each(throughput, designs, given.jobs)))
        means.insert(-1, geometric_mean(means[:-1]))
        # A run this short gives only the area.
        brief = {**mesh, **policy, "warmup_cycles": 0, "measure_cycles": 20}
        luts = on_design(given.meshwright, "compare", brief).json()["designs"][0]["luts"]
        row(name, *(f"{mean:.4f}" for mean in means), f"{luts:,}")


if __name__ == "__main__":
    main()
