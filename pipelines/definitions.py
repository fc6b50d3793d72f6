"""What `dagster dev` and `mfiv ui` load: the definitions of the home in `$MFIV_HOME`."""

from mfiv.pipelines.build import build_defs
from mfiv.warehouse.home import Home

defs = build_defs(Home.at())
