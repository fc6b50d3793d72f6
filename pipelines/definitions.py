"""What `dagster dev` and `mfiv ui` load: the definitions of the home in `$MFIV_HOME`."""

from mfiv.pipelines.automation import automated_defs
from mfiv.warehouse.home import Home

defs = automated_defs(Home.at().prepare())
