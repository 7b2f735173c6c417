"""Run the benchmarks: `python -m tests.benchmarks [topic ...]`. Exits with 1 if a ratio is missed."""

import importlib
import sys

TOPICS = ("fitting", "estimates", "reading", "pooling", "sliders", "processes", "painting", "importing")


def main(topics):
    missed = 0
    print("| job | crwidgets | peer | its time | ratio | target |\n|---|---|---|---|---|---|")
    for topic in topics or TOPICS:
        for row in importlib.import_module(f"{__package__}.{topic}").run():
            ratio = row.peer / row.ours
            missed += ratio < row.target
            times = f"{1000 * row.ours:,.1f} ms | {row.peer_name} | {1000 * row.peer:,.1f} ms"
            verdict = " MISSED" * (ratio < row.target)
            print(f"| {row.job} | {times} | {ratio:,.3g}× | {row.target:.3g}×{verdict} |", flush=True)
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
