"""A design of any size for each fabric, for the benchmarks of the engines."""

from pathlib import Path

FABRICS = ["rasob", "hopfield", "noc", "aco", "fpga3d"]
# For each fabric: a name, the side of the regular design to start from, and the keys that differ.
IRREGULAR: dict[str, tuple[str, int, dict[str, object]]] = {
    "rasob": ("13 × 15, 24-bit keys", 13, {"columns": 15, "key_bits": 24}),
    "hopfield": ("20", 20, {}),
    "noc": ("3 × 5, 48-bit flits", 5, {"rows": 3, "flit_bits": 48}),
    "aco": ("13, 64-bit costs", 13, {"cost_bits": 64}),
    "fpga3d": ("5 × 5 × 3, 19 tracks", 7, {"grid": 5, "layers": 3, "channel_width": 19}),
}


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


def irregular(fabric: str, folder: Path, length: float = 1) -> tuple[str, dict[str, object]]:
    """The name and keys of a design whose sides and widths do not suit vector lanes."""
    name, side, keys = IRREGULAR[fabric]
    return f"{fabric} {name}", design(fabric, side, folder, length) | keys
