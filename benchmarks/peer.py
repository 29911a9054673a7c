"""OptiWindNet on a farm given as JSON on standard input. Run by arrays.py --peer.

It needs an environment of its own: pip install optiwindnet
"""

import json
import sys

import numpy as np
from optiwindnet.api import HGSRouter, MILPRouter, WindFarmNetwork

farm = json.load(sys.stdin)
network = WindFarmNetwork(
    cables=[(int(turbines), cost) for turbines, cost in farm["cables"]],
    turbinesC=np.array(farm["turbines"]),
    substationsC=np.array(farm["substations"]),
    borderC=np.array(farm["border"]),
    obstacleC_=[np.array(obstacle) for obstacle in farm["obstacles"]],
)
results = []
for router in (HGSRouter(time_limit=5), MILPRouter("ortools", time_limit=25, mip_gap=1e-4)):
    network.optimize(router=router)
    results.append((network.length(), network.cost()))
length_m, capex = min(results)
print(json.dumps({"peer_length_m": length_m, "peer_capex": capex}))
