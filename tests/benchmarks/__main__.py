"""Run the benchmarks: `python -m tests.benchmarks [topic ...]`. Exits with 1 if a target is missed."""

import importlib
import sys

TOPICS = (
    "fitting",
    "families",
    "decisions",
    "planning",
    "waiting",
    "estimates",
    "reading",
    "pooling",
    "sliders",
    "painting",
    "importing",
)
MOST_MEGABYTES = 500


def main(topics):
    modules = [importlib.import_module(f"{__package__}.{topic}") for topic in topics or TOPICS]
    missed = []
    print("| job | crwidgets, ms | peer | its time, ms | ratio | target |\n|---|---|---|---|---|---|")
    for row in (row for module in modules for row in module.run()):
        ratio = row.peer / row.ours
        missed += [row.job] * (ratio < row.target)
        times = f"{1000 * row.ours:,.1f} | {row.peer_name} | {1000 * row.peer:,.1f}"
        target = f"{row.target:.2g}×" if row.target else "none"
        print(f"| {row.job} | {times} | {ratio:,.3g}× | {target} |", flush=True)
    print("\n| job | size | seconds | peak MB |\n|---|---|---|---|")
    for job, size, taken, megabytes, *most in (
        row for module in modules for row in getattr(module, "growth", list)()
    ):
        missed += [f"memory of {job}"] * (megabytes > max(most, default=MOST_MEGABYTES))
        print(f"| {job} | {size:,} | {taken:.3g} | {megabytes:.0f} |", flush=True)
    print(f"\nMissed: {'; '.join(missed)}" if missed else "\nEvery target is met.")
    return int(bool(missed))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
