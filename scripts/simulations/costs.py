"""What messages cost on real Ray."""

from simulations.cluster import Costs

MEASURED = Costs(message=0.8e-3, task=0.2e-3, latency=2e-3)
