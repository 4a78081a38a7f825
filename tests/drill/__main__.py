from tests.drill import jobs, records
from tests.drill.topology import production

with production() as topology:
    records.drill(topology)
    jobs.drill(topology)
jobs.drill_without_a_broker()
