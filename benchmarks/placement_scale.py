"""How the placer's time and memory grow with the circuit and the threads."""

import random
import tempfile
from pathlib import Path

from common import heading, parser, row
from fpga_common import place


def circuit(luts: int) -> str:
    """Each LUT reads three earlier ones, mostly near it on a square, and the one just before."""
    draw, side = random.Random(1), int(luts**0.5)
    lines = [".model generated", ".inputs " + " ".join(f"n{at}" for at in range(side))]
    lines.append(f".outputs n{side + luts - 1}")
    for at in range(side, side + luts):
        reaches = [int(draw.paretovariate(1.3)) for _ in range(3)]
        steps = {1} | {draw.randint(0, far) * side + draw.randint(-far, far) for far in reaches}
        inputs = [f"n{at - step}" for step in sorted(steps) if 0 < step <= at]
        is_stored = at % 5 == 0
        lines.append(f".names {' '.join(inputs)} {'d' if is_stored else 'n'}{at}")
        lines.append("1" * len(inputs) + " 0")
        lines += [f".latch d{at} n{at} 0"] * is_stored
    return "\n".join(lines) + "\n"


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--effort", default="medium")
    given = options.parse_args()
    heading("LUTs", "Threads", "Seconds", "MB", "Wirelength")
    with tempfile.TemporaryDirectory() as folder:
        for luts, threads in [(10_000, 1), (10_000, 2), (100_000, 2)]:
            blif = Path(folder, "generated.blif")
            blif.write_text(circuit(luts))
            done = place(given.meshwright, blif, "--threads", threads, "--effort", given.effort)
            figures = [f"{done.seconds:.1f}", round(done.megabytes), done.json()["wirelength"]]
            row(done.json()["logic_blocks"], threads, *figures)


if __name__ == "__main__":
    main()
