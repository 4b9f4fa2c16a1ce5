"""Bus cycles of each ant-colony algorithm against the size and the ants, as a table and a chart."""

import math
from pathlib import Path

from aco_quality import ALGORITHMS
from common import heading, on_design, parser, row

SIZES, ANTS = [8, 16, 32], [100, 1000, 10_000]
COLOURS = ["#1b6ca8", "#d1495b", "#2e9e5b", "#8e5ea2", "#e08e0b", "#00798c", "#555555"]


def panel(left: int, title: str, ticks: list[int], curves: list[list[int]]) -> str:
    """Both axes are logarithmic, and the ticks evenly spaced."""

    def height(steps: float) -> int:
        return round(290 - 65 * (math.log10(steps) - 2))

    def text(x: int, y: int, words: object, anchor: str = "middle") -> str:
        return f'<text x="{x}" y="{y}" text-anchor="{anchor}">{words}</text>\n'

    shapes = text(left + 130, 16, title)
    for power in range(2, 7):
        y = height(10**power)
        shapes += f'<path d="M{left} {y}h260" stroke="#ccc"/>\n'
        shapes += text(left - 6, y + 4, f"{10**power:,}", "end")
    shapes += "".join(text(left + 130 * at, 308, f"{tick:,}") for at, tick in enumerate(ticks))
    for curve, colour in zip(curves, COLOURS):
        points = " ".join(f"{left + 130 * at},{height(steps)}" for at, steps in enumerate(curve))
        shapes += f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>\n'
    return shapes


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--chart", type=Path, help="the SVG file to write")
    given = options.parse_args()

    def steps(algorithm: str, size: int, ants: int) -> int:
        keys = {"fabric": "aco", "problem": "tardiness", "algorithm": algorithm, "ants": ants}
        # As in the paper.
        blocks = math.isqrt(size) if algorithm.endswith("x") else size.bit_length() - 1
        keys |= {"size": size, "slices": size, "blocks": blocks}
        return int(on_design(given.meshwright, "sim", keys).json()["result"]["steps"])

    by_size = [[steps(name, size, ANTS[1]) for size in SIZES] for name in ALGORITHMS]
    by_ants = [[steps(name, SIZES[1], ants) for ants in ANTS] for name in ALGORITHMS]
    heading("Algorithm", *(f"n = {size}" for size in SIZES), *(f"{ants:,} ants" for ants in ANTS))
    for name, sized, counted in zip(ALGORITHMS, by_size, by_ants):
        row(f"`{name}`", *(f"{count:,}" for count in sized + counted))
    if given.chart:
        chart = '<svg xmlns="http://www.w3.org/2000/svg" width="820" height="320" '
        chart += 'font-family="sans-serif" font-size="12">\n'
        chart += '<rect width="820" height="320" fill="white"/>\n'
        chart += panel(70, f"Bus cycles against n, for {ANTS[1]:,} ants", SIZES, by_size)
        chart += panel(430, f"Bus cycles against ants, for n = {SIZES[1]}", ANTS, by_ants)
        for at, (name, colour) in enumerate(zip(ALGORITHMS, COLOURS)):
            chart += f'<text x="715" y="{40 + 18 * at}" fill="{colour}">{name}</text>\n'
        given.chart.write_text(chart + "</svg>\n")


if __name__ == "__main__":
    main()
