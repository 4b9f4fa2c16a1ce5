"""Saturation throughput of each selection function, as the mean of several seeds."""

from statistics import fmean, geometric_mean

from common import each, heading, on_design, parser, row

TUNED_ON = ["uniform", "transpose", "bit-reversal", "shuffle", "hotspot"]
RIVALS = ["random", "buffer-level", "rca", "nop"]
POLICIES: dict[str, dict[str, str]] = {
    "XY": {"routing": "xy"},
    **{f"`{name}`": {"selection": name} for name in RIVALS},
    **{f"`{name}`, bias": {"selection": name, "bias": "true"} for name in RIVALS},
    "`aco` (no diffusion)": {"selection": "aco"},
    "`aco-phd`, no ants": {"ants": "false"},
    "`aco-phd`": {},
}


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--size", type=int, default=8)
    options.add_argument("--seeds", type=int, default=3)
    given = options.parse_args()

    def throughput(keys: dict[str, object]) -> float:
        report = on_design(given.meshwright, "sim", keys, "--threads", 1).json()
        return float(report["result"]["accepted"])

    mesh = {"fabric": "noc", "rows": given.size, "columns": given.size, "rate": "saturation"}
    heading(f"{given.size} × {given.size}", *TUNED_ON, "geometric mean", "butterfly")
    for name, policy in POLICIES.items():
        means = []
        for traffic in [*TUNED_ON, "butterfly"]:
            seeds = range(1, given.seeds + 1)
            designs = [{**mesh, **policy, "traffic": traffic, "seed": seed} for seed in seeds]
            means.append(fmean(each(throughput, designs, given.jobs)))
        means.insert(-1, geometric_mean(means[:-1]))
        row(name, *(f"{mean:.4f}" for mean in means))


if __name__ == "__main__":
    main()
