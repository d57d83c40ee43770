"""Stored searches go on where the laws and the ranges of machines come out otherwise."""

import json
import math
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from distbb import InputError, InputWarning, plan, read, solve
from distbb.cli import main
from distbb.formats import write_instance
from distbb.network import Interval
from distbb.network.origin import exact_digest, given_digest
from tests.formats.conftest import SAMPLES
from tests.studies.other_processor import other_rounding

EXAMPLES = Path(__file__).parents[2] / "examples"
STORED = Path(__file__).parents[1] / "stored" / "elsewhere-2"
"""What release 0.2 has stored for the `COMMANDS` under `other_rounding`."""
WINTER = EXAMPLES / "valley.json", EXAMPLES / "valley-winter.json"
OFFERS = EXAMPLES / "valley-candidates.csv"
COMMANDS = {
    "batch": [],
    "plan": [f"--candidates={OFFERS}"],
    "outages": ["--scale=0.7", "--of=compressorStation"],
}


def study(command, out, *more):
    given = *map(str, WINTER), *COMMANDS[command], *more
    return main([command, *given, "--workers=1", f"--out={out}"])


def with_machines(**options):
    files = SAMPLES / "small.net", SAMPLES / "small.scn"
    return read(*files, compressors=SAMPLES / "small.cs", **options)


@pytest.mark.filterwarnings("ignore::distbb.InputWarning")
@pytest.mark.parametrize("physics", ["simple", "detailed"])
def test_the_digest_rests_on_what_was_given(physics):
    here = with_machines(physics=physics).network
    with other_rounding():
        there = with_machines(physics=physics).network
    assert there.arcs["station"].modes != here.arcs["station"].modes
    assert there.arcs["west"].modes != here.arcs["west"].modes
    assert exact_digest(there) != exact_digest(here)
    assert given_digest(there) == given_digest(here)


@pytest.mark.filterwarnings("ignore::distbb.InputWarning")
def test_the_digest_follows_the_last_bit_of_what_was_given(tmp_path):
    write_instance(tmp_path / "small.json", instance := with_machines())
    network = read(tmp_path / "small.json").network
    assert given_digest(network) == given_digest(instance.network)

    def up(number):
        return math.nextafter(number, math.inf)

    def with_arc(name, **changes):
        return replace(network, arcs={**network.arcs, name: replace(network.arcs[name], **changes)})

    pipe, node = network.arcs["west"], network.nodes["town"]
    *others, running = network.arcs["station"].modes
    narrowed = replace(running, flow=Interval(up(running.flow.lower), running.flow.upper))
    edits = [
        with_arc("west", length=up(pipe.length)),
        with_arc("west", roughness=up(pipe.roughness)),
        with_arc("station", modes=(*others, narrowed)),
        with_arc("station", modes=(*others, replace(running, operating_range=()))),
        replace(network, nodes={**network.nodes, "town": replace(node, pressure=(1, 99))}),
        replace(network, gas=replace(network.gas, temperature=up(network.gas.temperature))),
        replace(network, physics="detailed"),
    ]
    assert len({given_digest(each) for each in [network, *edits]}) == 1 + len(edits)


def test_a_checkpoint_keeps_its_tree(tmp_path):
    with other_rounding():
        first = solve(read(*WINTER, candidates=OFFERS), workers=1, checkpoint=tmp_path / "saved")
    again = solve(read(*WINTER, candidates=OFFERS), workers=1, checkpoint=tmp_path / "saved")
    assert (again.status, again.cost) == ("optimal", first.cost)
    assert again.statistics["tree_nodes"] == first.statistics["tree_nodes"] > 1


@pytest.mark.parametrize("command", ["batch", "outages"])
def test_a_folder_keeps_its_verdicts(command, tmp_path, capsys):
    with other_rounding():
        study(command, tmp_path)
    assert study(command, tmp_path) == 0
    assert "(1 decided earlier)" in capsys.readouterr().out


def test_a_plan_keeps_its_progress(tmp_path):
    with other_rounding():
        study("plan", tmp_path)
    first = json.loads((tmp_path / "plan.json").read_text())
    assert study("plan", tmp_path) == 0
    again = json.loads((tmp_path / "plan.json").read_text())
    assert (again["cost"], again["statistics"]) == (first["cost"], first["statistics"])
    assert again["seconds"] > first["seconds"]


def test_a_checkpoint_of_0_2_keeps_its_plan_at_the_present_costs_and_proves_it_anew(tmp_path):
    path = Path(shutil.copy(STORED / "checkpoint.json", tmp_path))
    with pytest.raises(InputError, match="another network or nomination"):
        solve(read(*WINTER, candidates=OFFERS, scale=0.9), workers=1, checkpoint=path)
    instance = read(*WINTER, candidates=OFFERS)
    loop = instance.network.arcs["Saddle loop"]
    dear = replace(loop, modes=tuple(replace(m, cost=100 * m.cost) for m in loop.modes))
    network = replace(instance.network, arcs={**instance.network.arcs, loop.id: dear})
    seen = []
    with pytest.warns(InputWarning, match="proved anew"):
        result = solve(
            replace(instance, network=network), workers=1, checkpoint=path, progress=seen.append
        )
    assert seen[0].cost == pytest.approx(2040)
    assert result.cost == solve(replace(instance, network=network), workers=1).cost < 2040
    assert Path(f"{path}.earlier").read_bytes() == (STORED / path.name).read_bytes()


@pytest.mark.parametrize(
    ("options", "is_kept"), [([], True), (["--scale=1.01"], False), (["--gap=0.5"], False)]
)
def test_a_batch_of_0_2_keeps_the_results_whose_origin_is_its_own(
    options, is_kept, tmp_path, capsys
):
    assert study("batch", shutil.copytree(STORED / "batch", tmp_path / "out"), *options) == 0
    assert ("decided earlier" in capsys.readouterr().out) == is_kept


def test_a_plan_of_0_2_is_tried_first_and_proved_anew(tmp_path):
    def stop_at_a_plan(progress):
        if progress.cost is not None:
            raise KeyboardInterrupt

    out = shutil.copytree(STORED / "plan", tmp_path / "out")
    network = read(*WINTER, candidates=OFFERS).network
    with pytest.warns(InputWarning, match="only its plan"), pytest.raises(KeyboardInterrupt):
        plan(network, WINTER[1], out=out, workers=1, progress=stop_at_a_plan)
    found, earlier = (json.loads((x / "plan.json").read_text()) for x in (out, STORED / "plan"))
    assert (found["status"], found["built"]) == ("feasible", earlier["built"])
    assert found["statistics"].get("repairs", 0) == 0


def test_an_outage_study_of_0_2_is_set_aside_and_made_anew(tmp_path, capsys):
    out = shutil.copytree(STORED / "outages", tmp_path / "out")
    assert study("outages", out) == 0
    said = capsys.readouterr()
    assert "made anew" in said.err
    assert "1 infeasible;" in said.out
    for file in (STORED / "outages").glob("*.csv"):
        assert (out / "earlier" / file.name).read_bytes() == file.read_bytes()
    assert (out / "earlier" / "outages.sqlite").exists()


@pytest.mark.filterwarnings("error::distbb.InputWarning")
def test_a_checkpoint_of_0_2_keeps_its_tree_where_its_digest_is_reproduced(tmp_path):
    def stored(path):
        return json.loads(path.read_text())

    instance, path = read(*WINTER, candidates=OFFERS), tmp_path / "checkpoint.json"
    former = exact_digest(instance.network, replace(instance.nomination, name=""))
    path.write_text(json.dumps(earlier := stored(STORED / path.name) | {"input": former}))
    result = solve(instance, workers=1, checkpoint=path)
    assert result.statistics["tree_nodes"] == earlier["search"]["counts"]["tree_nodes"]
    assert stored(path)["format_version"] == 2
