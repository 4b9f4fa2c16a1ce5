"""Each fabric's speed on the native engine, against another build of Meshwright."""

import tempfile
from argparse import Namespace
from itertools import product
from pathlib import Path
from statistics import geometric_mean

from common import heading, on_design, parser, path, row
from designs import FABRICS
from engines import RATE, SIZES, sized


def rate(given: Namespace, meshwright: Path, keys: dict[str, object]) -> float:
    flags = ["--engines", "native", "--threads", 1, "--runs", given.runs]
    flags += ["--simd", given.simd] if given.simd else []
    return float(on_design(meshwright, "bench", keys, *flags).json()["engines"][0][RATE])


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--other", type=path, required=True, help="its `meshwright` program")
    options.add_argument("--fabrics", nargs="+", choices=FABRICS, default=FABRICS)
    options.add_argument("--sizes", nargs="+", choices=SIZES, default=["medium", "irregular"])
    options.add_argument("--simd", help="a vector level other than the default")
    options.add_argument("--runs", type=int, default=3, help="in each turn")
    options.add_argument("--turns", type=int, default=5, help="of which the fastest counts")
    given = options.parse_args()

    heading("Design", "This, million cell-cycles/s", "The other", "Ratio")
    programs = [given.meshwright, given.other]
    ratios = []
    for size, fabric in product(given.sizes, given.fabrics):
        with tempfile.TemporaryDirectory() as folder:
            name, keys = sized(fabric, size, Path(folder), 1)
            # In turns, so that a slow spell of the machine falls on both.
            turns = [[rate(given, one, keys) for one in programs] for _ in range(given.turns)]
        own, other = map(max, zip(*turns))
        ratios.append(own / other)
        row(name, f"{own / 1e6:,.0f}", f"{other / 1e6:,.0f}", f"{own / other:.2f}")
    mean = geometric_mean(ratios)
    print(f"Ratio from {min(ratios):.2f} to {max(ratios):.2f}, geometric mean {mean:.2f}")


if __name__ == "__main__":
    main()
