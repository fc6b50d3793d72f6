"""`mfiv ui`: Dagster's web server and daemon, on loopback."""

import os
import sys
from argparse import Namespace

from mfiv.pipelines.instance import prepare_instance
from mfiv.warehouse.home import Home


def run(args: Namespace) -> int:
    home = Home.at(args.home).prepare()
    os.environ.update(MFIV_HOME=str(home.root), DAGSTER_HOME=str(prepare_instance(home)))
    os.chdir(home.dagster)
    print(f"Dagster's UI starts at http://127.0.0.1:{args.port}; Ctrl-C stops it.", flush=True)
    dev = [
        "dev",
        "-m",
        "mfiv.pipelines.definitions",
        "--host",
        "127.0.0.1",
        "--port",
        str(args.port),
    ]
    os.execv(sys.executable, [sys.executable, "-m", "dagster", *dev])
