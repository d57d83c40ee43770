import pytest

from distbb.cli import main
from distbb.report.batch import Entry
from distbb.report.page import batch_page, result_page
from tests.report import samples
from tests.report.browser import chromium, visit
from tests.shared import SHARED, gaslib, needs_shared, nomination


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


@pytest.fixture
def show(browser, tmp_path):
    def show(html):
        path = tmp_path / "report.html"
        path.write_text(html, encoding="utf-8")
        return visit(browser, path)

    return show


def as_markup(name):
    return f"</script><script>alert(1)</script><a href='x'><b>{name}&amp;"


def column(page, table, number):
    return page.locator(f"{table} td:nth-child({number})").all_text_contents()


def test_a_plan_shows_its_map_tables_and_history(show):
    with show(result_page(samples.line(), samples.plan())) as page:
        legend = page.locator("#map .legendtext").all_text_contents()
        assert {"to build", "flow, up to 36 t/h", "compressor active"} <= set(legend)
        assert page.evaluate("document.getElementById('history').data[1].y") == [2, 10, 10]
        assert column(page, "section:has(h2:has-text('What to build'))", 1) == ["loop"]


def test_ids_stay_text_in_tables_labels_tooltips_and_the_pointer(show):
    town = as_markup("town")
    with show(result_page(samples.line(as_markup), samples.refusal(as_markup))) as page:
        assert {"conflict", "dual flow"} <= set(page.locator(".legendtext").all_text_contents())
        assert town in page.locator("#map .textpoint").all_text_contents()
        page.locator("#map .textpoint").last.wait_for()
        box = page.locator("#map .trace:has(.textpoint) .point").last.bounding_box()
        page.mouse.move(box["x"] + box["width"] / 2, box["y"] + box["height"] / 2)
        assert page.locator(".hovertext").text_content().startswith(town)
        page.locator(".conflict .element").first.click()
        assert page.locator(".annotation-text").text_content() == town
        assert page.locator("script").count() == 3
        assert page.locator("a, b").count() == 0


def test_a_batch_counts_verdicts_and_bottlenecks_and_sorts_by_number(show):
    results = [samples.refusal, samples.near_miss, samples.refusal, samples.plan]
    entries = [Entry.of(as_markup(i), make(as_markup)) for i, make in enumerate(results)]
    entries.append(Entry("slow", "unknown", "time limit", seconds=10.0))
    with show(batch_page(samples.line(as_markup).network, entries)) as page:
        assert page.locator(".tiles [data-verdict=infeasible] dd").text_content() == "2"
        assert column(page, ".elements", 1)[0] == as_markup("town")
        assert column(page, ".elements", 3) == ["3", "2", "1"]
        page.get_by_role("button", name="seconds").click()
        assert column(page, ".nominations", 4) == ["0.20", "0.20", "1.00", "9.00", "10.00"]
        assert page.locator("a, b").count() == 0


@needs_shared
def test_the_report_of_gaslib_4197_draws_every_node(browser, tmp_path):
    result, out = SHARED / "solutions" / "nomination_hot_2083.json", tmp_path / "report.html"
    files = result, gaslib("4197", "net"), nomination("4197", "hot_2083")
    assert (
        main(["report", *map(str, files), f"--decisions={gaslib('4197', 'cdf')}", f"--out={out}"])
        == 0
    )
    with visit(browser, out) as page:
        coloured = """map => map.data.filter(t => t.marker?.coloraxis || t.marker?.colorscale)
            .reduce((count, t) => count + t.x.length, 0)"""
        assert page.locator("#map").evaluate(coloured) == 4197
