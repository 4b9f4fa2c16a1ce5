"""A design of any size for each fabric, for the benchmarks of the engines."""

from pathlib import Path

FABRICS = ["rasob", "hopfield", "noc", "aco", "fpga3d"]


def circuit(luts: int) -> str:
    """A ring of XOR gates, with a flip-flop after every fourth."""
    lines = [".inputs a b", f".outputs n0 n{luts // 2}"]
    for at in range(luts):
        far = f"n{at * 7 % luts // 4 * 4}" if at % 16 else "a"
        lines.append(f".names n{(at - 1) % luts} {far} b {'n' if at % 4 else 'd'}{at}")
        lines += ["100 1", "010 1", "001 1", "111 1"] + [f".latch d{at} n{at} 0"] * (at % 4 == 0)
    return "\n".join(lines) + "\n"


def design(fabric: str, side: int, folder: Path, length: float = 1) -> dict[str, object]:
    """`side` counts rows, ports or jobs. `length` scales the stimulus, and 0 is the least."""
    blif = folder / "ring.blif"
    blif.write_text(circuit(side * side * 3 // 4))

    def some(count: float) -> int:
        return max(1, round(count * length))

    keys: dict[str, dict[str, object]] = {
        "rasob": {"rows": side, "columns": side, "batches": some(2048 / side**2)},
        "hopfield": {"ports": side, "trials": some(3200 / side)},
        "noc": {"rows": side, "columns": side, "rate": min(0.2, 1 / side)}
        | {"warmup_cycles": 0, "measure_cycles": some(5000)},
        "aco": {"size": side, "problem": "tardiness", "ants": some(10_000)},
        "fpga3d": {"grid": side, "input": blif, "channel_width": 12, "vectors": some(20_000)},
    }
    return {"fabric": fabric, **keys[fabric]}
