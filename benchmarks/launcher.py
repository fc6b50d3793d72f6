"""Run a command, and print its seconds and its peak megabytes.

A child's peak memory starts at its parent's, so this small process stands between. The system gives
the peak of the largest process, so the sum over the command and its helpers is sampled too.
"""

import json
import resource
import subprocess
import sys
import threading
import time
from contextlib import suppress

import psutil

_SECONDS_BETWEEN_LOOKS = 0.2


def _watch(command: int, sizes: list[int]) -> None:
    while True:
        time.sleep(_SECONDS_BETWEEN_LOOKS)
        with suppress(psutil.Error):
            first = psutil.Process(command)
            sizes.append(sum(p.memory_info().rss for p in (first, *first.children())))


if __name__ == "__main__":
    sums, start = [0], time.perf_counter()
    process = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
    threading.Thread(target=_watch, args=(process.pid, sums), daemon=True).start()
    status, seconds = process.wait(), time.perf_counter() - start
    unit = 1 if sys.platform == "darwin" else 2**10
    peak = max(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit, *sums)
    print(json.dumps([seconds, peak / 2**20]))
    raise SystemExit(status)
