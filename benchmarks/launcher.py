"""Run a command, and print its seconds and its peak megabytes.

A child's peak memory starts at its parent's, so this small process stands between. The system gives
the peak of the largest process, and the most that the command's helpers held at once is added.
"""

import json
import resource
import subprocess
import sys
import threading
import time
from contextlib import suppress

import psutil

_SECONDS_BETWEEN_LOOKS = 0.5


def _watch_helpers(command: int, sizes: list[int]) -> None:
    while True:
        time.sleep(_SECONDS_BETWEEN_LOOKS)
        with suppress(psutil.Error):
            sizes.append(sum(p.memory_info().rss for p in psutil.Process(command).children()))


if __name__ == "__main__":
    helpers, start = [0], time.perf_counter()
    process = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
    threading.Thread(target=_watch_helpers, args=(process.pid, helpers), daemon=True).start()
    status, seconds = process.wait(), time.perf_counter() - start
    unit = 1 if sys.platform == "darwin" else 2**10
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit + max(helpers)
    print(json.dumps([seconds, peak / 2**20]))
    raise SystemExit(status)
