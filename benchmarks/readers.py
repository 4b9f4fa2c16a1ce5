"""Each reader's time and memory on a large file, and on one ten times as large.

Most files end in a fault, so that the command reads all of it and then does nothing else.
"""

import math
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from time import perf_counter

from common import heading, parser, peak_megabytes, row, run, written

FAULT = "stray line"


def cases(meshwright: Path, folder: Path, scale: int) -> Iterator[tuple[str, Path, list[object]]]:
    """Each reader's name, its file and a command that reads it."""

    def file(name: str, lines: Iterable[object]) -> Path:
        (folder / name).write_text("".join(f"{line}\n" for line in lines))
        return folder / name

    def design(
        name: str, lines: Iterable[object], key: str, **keys: object
    ) -> tuple[str, Path, list[object]]:
        path = file(name, [*lines, FAULT])
        return name, path, ["sim", written({key: path, **keys}, folder)]

    many, side = 25_000 * scale, round(79 * math.sqrt(scale))
    matrix = [" ".join(str(a * b % 97) for a in range(side)) for b in range(side)]
    yield design("keys", range(many), "input", fabric="rasob", rows=512, columns=512, key_bits=32)
    padded = [f"{at} {at}\n" + "# remark\n" * 100 for at in range(25 * scale)]
    yield design("messages", padded, "input", fabric="hopfield", ports=256)
    links = [f"s{at // 256}_{at % 256} -> s{at // 256 + 1}_{at % 256}" for at in range(750 * scale)]
    yield design("network", links, "network", fabric="hopfield")
    flows = [f"{at % 16} {at % 15} 0.0000001" for at in range(many)]
    yield design("table", flows, "input", fabric="noc", traffic="table")
    yield design(
        "trace", (f"{at} 1 2 4" for at in range(many)), "input", fabric="noc", traffic="trace"
    )
    head = ["TYPE: ATSP", f"DIMENSION: {side}", "EDGE_WEIGHT_TYPE: EXPLICIT"]
    head += ["EDGE_WEIGHT_FORMAT: FULL_MATRIX", "EDGE_WEIGHT_SECTION"]
    yield design("tsplib", head + matrix, "input", fabric="aco", problem="tsp")
    yield design("qaplib", [side, *matrix, *matrix], "input", fabric="aco", problem="qap")
    yield design("orlib", ["7 " * 40] * (375 * scale), "input", fabric="aco", problem="tardiness")

    # A shift register, laid out as a snake.
    grid = round(44 * math.sqrt(scale))
    stages = (f".names n{at} d{at}\n0 1\n.latch d{at} n{at + 1} 0" for at in range(grid**2))
    blif = file("chain.blif", [".inputs n0", f".outputs n{grid**2}", *stages])
    snake = [
        (x if y % 2 else grid + 1 - x, y) for y in range(1, grid + 1) for x in range(1, grid + 1)
    ]
    sites = [f"n{at + 1} {x} {y} 0" for at, (x, y) in enumerate(snake)]
    sites += ["n0 0 1 0", f"out:n{grid**2} {snake[-1][0]} {grid + 1} 0"]
    placed = file(
        "chain.p", ["Netlist file: chain", f"Array size: {grid} x {grid} logic blocks", *sites]
    )
    net, routed, bits = (folder / f"chain.{end}" for end in ["net", "r", "bit"])
    run(
        [
            meshwright,
            "place",
            "-i",
            blif,
            "--fixed",
            placed,
            "-p",
            folder / "x.p",
            "--write-net",
            net,
        ]
    )
    run([meshwright, "route", "-i", blif, "-p", placed, "-w", 4, "-o", routed, "--bitstream", bits])
    place: list[object] = ["place", "-p", folder / "x.p", "-i"]
    yield "blif", blif, [*place, blif, "-g", 1]
    yield "net", net, [*place, net, "-g", 1]
    faulty = file("faulty.p", [placed.read_text(), FAULT])
    yield "placement", faulty, ["route", "-i", blif, "-p", faulty, "-o", folder / "x.r"]
    yield "routing", routed, ["route", "-i", blif, "-p", placed, "--analyse", routed]
    yield design("bitstream", [bits.read_text()], "bitstream", fabric="fpga3d", input=blif)
    tsvs = file("map.txt", ["1 0 " * grid * 3] * (6 * grid) + [FAULT])
    yield (
        "TSV map",
        tsvs,
        [*place, file("none.blif", [".inputs a"]), "-g", 6 * grid, "-c", 2, "-v", tsvs],
    )


def main() -> None:
    meshwright = parser(__doc__).parse_args().meshwright
    figures: dict[str, list[tuple[float, float, float]]] = {}
    for scale in (1, 10):
        with tempfile.TemporaryDirectory() as folder:
            for name, file, arguments in cases(meshwright, Path(folder), scale):
                command, times = [str(word) for word in [meshwright, *arguments]], []
                for _ in range(3):
                    started = perf_counter()
                    done = subprocess.run(command, check=False, capture_output=True, text=True)
                    times.append(perf_counter() - started)
                ending = (done.stderr or done.stdout).splitlines()[0].replace(folder, "")
                print(f"{name}: {ending[:150]}")
                memory = peak_megabytes(command, done.returncode)
                figures.setdefault(name, []).append((file.stat().st_size, min(times), memory))
    heading("Reader", "KB", "Seconds", "MB", "Growth of the file, the time and the memory")
    for name, (small, large) in figures.items():
        growth = ", ".join(
            f"{after / max(before, 1e-9):.1f}" for before, after in zip(small, large)
        )
        row(name, round(large[0] / 1000), f"{large[1]:.3f}", large[2], growth)


if __name__ == "__main__":
    main()
