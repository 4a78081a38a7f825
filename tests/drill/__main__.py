from tests.drill import records
from tests.drill.topology import production

with production() as topology:
    records.drill(topology)
