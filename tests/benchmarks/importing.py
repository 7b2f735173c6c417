"""The time to import, in a fresh interpreter."""

import subprocess
import sys

from .harness import Row


def import_time(statement):
    program = f"import time; start = time.process_time(); {statement}; print(time.process_time() - start)"
    return min(float(subprocess.check_output([sys.executable, "-c", program])) for _ in range(3))


def run():
    peer = import_time("import surpyval")
    # Names load on first use, so the second row is what a user waits for before the first fit.
    targets = {"import crwidgets": 1, "from crwidgets import fit, LifeData, Weibull": 0}
    return [Row(f"`{text}`", "`import surpyval`", import_time(text), peer, targets[text]) for text in targets]
