from dataclasses import replace

from distbb.network import FlowUnit
from distbb.report.overview import overview
from tests.report import samples


def test_the_overview_counts_elements_and_sums_the_nomination():
    lines = [" ".join(line.split()) for line in overview(samples.line()).splitlines()]
    assert "4 nodes, 3 arcs, 1 connected part, 0 independent cycles" in lines
    assert "1 candidate, costing 12.50 in all" in lines
    assert "pipe 2 8.0 open, unbuilt" in lines
    assert "36.00 t/h taken out at 1 node" in lines


def test_an_amount_does_not_run_into_a_unit_that_starts_with_a_number():
    instance = samples.line()
    network = replace(instance.network, flow_unit=FlowUnit("1000 m³/h", 0.25))
    assert "40.00 × 1000 m³/h fed in" in overview(replace(instance, network=network))
