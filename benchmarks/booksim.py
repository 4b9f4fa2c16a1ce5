"""Runs BookSim 2 on the nearest that it has to our networks."""

import tempfile
from collections.abc import Mapping
from pathlib import Path

from common import Run, run

# Dimension-order routing, 8-flit packets, and its shortest pipeline, which has three cycles.
USUAL = {
    "topology": "mesh",
    "n": 2,
    "routing_function": "dim_order",
    "traffic": "uniform",
    "packet_size": 8,
    "injection_rate_uses_flits": 1,
    "routing_delay": 0,
    "speculative": 1,
    "credit_delay": 0,
}


def simulate(program: Path, keys: Mapping[str, object]) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        lines = [f"{key} = {value};\n" for key, value in {**USUAL, **keys}.items()]
        Path(folder, "network").write_text("".join(lines))
        # Its exit status is not 0 even when all goes well.
        return run([program, "network"], folder, check=False)
