"""What the benchmarks share: running commands, timing them and printing tables."""

import argparse
import json
import os
import re
import subprocess
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter, sleep
from typing import Any, TypeVar

ROOT = Path(__file__).resolve().parent.parent
Item = TypeVar("Item")
Result = TypeVar("Result")


@dataclass
class Run:
    output: str
    status: int
    seconds: float
    cpu_seconds: float
    megabytes: float

    def json(self) -> Any:
        return json.loads(self.output)


def parser(description: str | None) -> argparse.ArgumentParser:
    options = argparse.ArgumentParser(description=description)
    options.add_argument("--meshwright", type=path, default=ROOT / "target/release/meshwright")
    options.add_argument("--jobs", type=int, default=1, help="untimed runs side by side")
    return options


def path(text: str) -> Path:
    return Path(text).resolve()


def run(command: Sequence[object], folder: Path | str | None = None, check: bool = True) -> Run:
    words = [str(word) for word in command]
    started = perf_counter()
    with subprocess.Popen(words, cwd=folder, stdout=subprocess.PIPE, text=True) as child:
        output = child.stdout.read() if child.stdout else ""
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if check and child.returncode != 0:
        raise SystemExit(f"{' '.join(words)} ended with status {child.returncode}:\n{output}")
    cpu_seconds = usage.ru_utime + usage.ru_stime
    seconds = perf_counter() - started
    return Run(output, child.returncode, seconds, cpu_seconds, usage.ru_maxrss / 1024)


def peak_megabytes(command: Sequence[object], status: int = 0) -> int:
    """For a small process on Linux, since `run` gives no less than this script's own memory."""
    peak, quiet = 0, subprocess.DEVNULL
    with subprocess.Popen([str(word) for word in command], stdout=quiet, stderr=quiet) as child:
        while child.poll() is None:
            found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{child.pid}/status").read_text())
            peak = int(found[1]) if found else peak
            sleep(0.0005)
    if child.returncode != status:
        raise SystemExit(f"{command} ended with status {child.returncode}")
    return round(peak / 1024)


def written(keys: Mapping[str, object], folder: Path | str) -> Path:
    design = Path(folder, "design.yaml")
    design.write_text("".join(f"{key}: {json.dumps(str(keys[key]))}\n" for key in keys))
    return design


def on_design(meshwright: Path, command: str, keys: Mapping[str, object], *more: object) -> Run:
    """Runs a command on a design with these keys. It must pass."""
    with tempfile.TemporaryDirectory() as folder:
        return run([meshwright, command, written(keys, folder), "--json", *more], folder)


def each(work: Callable[[Item], Result], items: Iterable[Item], jobs: int) -> list[Result]:
    with ThreadPoolExecutor(jobs) as pool:
        return list(pool.map(work, items))


def row(*cells: object) -> None:
    print("| " + " | ".join(str(cell) for cell in cells) + " |", flush=True)


def heading(*names: object) -> None:
    row(*names)
    print("|---" * len(names) + "|")
