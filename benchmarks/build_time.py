"""The CPU time of a cold `cargo build --release`, here and in another checkout."""

import argparse
import tempfile
from pathlib import Path

from common import ROOT, Run, heading, path, row, run


def cold_build(checkout: Path) -> Run:
    """Builds in an empty folder. The downloads come first, and are not timed."""
    run(["cargo", "fetch", "--quiet", "--locked"], checkout)
    with tempfile.TemporaryDirectory() as target:
        # These override any shared folder or compiler cache that the user has set up.
        settings = [f"CARGO_TARGET_DIR={target}", f"CARGO_BUILD_BUILD_DIR={target}"]
        settings += ["RUSTC_WRAPPER=", "RUSTC_WORKSPACE_WRAPPER="]
        return run(["env", *settings, "cargo", "build", "--release", "--locked"], checkout)


def main() -> None:
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--other", type=path, help="a checkout to compare with")
    given = options.parse_args()
    checkouts = [ROOT, given.other] if given.other else [ROOT]
    builds = [cold_build(checkout) for checkout in checkouts]
    heading("Checkout", "CPU, s", "Elapsed, s")
    for checkout, build in zip(checkouts, builds):
        row(checkout, round(build.cpu_seconds), round(build.seconds))
    if given.other:
        print(f"CPU time against the other: {builds[0].cpu_seconds / builds[1].cpu_seconds:.2f}")


if __name__ == "__main__":
    main()
