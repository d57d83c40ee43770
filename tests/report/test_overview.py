from distbb.report.overview import overview
from tests.report import samples


def test_the_overview_counts_elements_and_sums_the_nomination():
    lines = [" ".join(line.split()) for line in overview(samples.line()).splitlines()]
    assert "4 nodes, 3 arcs, 1 connected part, 0 independent cycles" in lines
    assert "1 candidate, costing 12.50 in all" in lines
    assert "pipe 2 8.0 open, unbuilt" in lines
    assert "36.00 t/h taken out at 1 node" in lines
