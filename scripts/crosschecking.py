"""Solve in the detailed physics, and have pandapipes work out the pressures again.

pandapipes gets the supplies, the flows through active elements, and the highest pressure of each
part that these elements leave connected. It finds all other flows and pressures itself.
"""

import argparse
import json
import subprocess
from pathlib import Path
from typing import Any

import networkx as nx

import distbb
from distbb.network import Conduit, Network, OperatingPoint
from distbb.network.physics import GAS_CONSTANT, GRAVITY, TURBULENT, VISCOSITY, reynolds_per_flow

_THEIR_GRAVITY = 9.81


def passive_case(
    network: Network, point: OperatingPoint, sections: int = 1, height_scale: float = 1.0
) -> dict[str, Any]:
    """Return what pandapipes_flow.py is told of the network and the point."""
    supply, pipes = dict.fromkeys(network.nodes, 0.0), []
    parts, level = nx.utils.UnionFind(network.nodes), nx.utils.UnionFind(network.nodes)
    for arc in network.arcs.values():
        mode = point.mode_of(arc)
        if not (mode and mode.law):
            continue
        if (conduit := network.conduit(arc, mode)) is None:
            raise SystemExit(f"the law of {arc.id} is spelt out, and pandapipes needs sizes")
        supply[arc.tail] += point.flow[arc.id]
        supply[arc.head] -= point.flow[arc.id]
        parts.union(arc.tail, arc.head)
        if not mode.law.resistance:
            if level[arc.tail] == level[arc.head]:
                continue  # a cycle without resistance would leave its flow open
            level.union(arc.tail, arc.head)
        pipes.append((arc.tail, arc.head, _sizes(conduit, point.flow[arc.id], sections)))
    highest = {
        n: max(sorted(p), key=point.pressure.__getitem__) for p in parts.to_sets() for n in p
    }
    nodes = {
        name: {
            "height": node.height * height_scale,
            "supply": supply[name],
            "start": point.pressure[highest[name]],
            "fixed": highest[name] == name,
        }
        for name, node in network.nodes.items()
    }
    return {"gas": _gas(network), "nodes": nodes, "pipes": pipes}


def _sizes(conduit: Conduit, flow: float, sections: int) -> dict[str, float]:
    sizes = {"length_km": 0.0, "inner_diameter_mm": 1000 * (conduit.diameter or 1.0)}
    # pandapipes' iteration for Colebrook's λ fails in idle pipes, so those get a fixed one.
    turbulent = reynolds_per_flow(conduit.diameter or 1.0) * abs(flow) > TURBULENT
    if conduit.length and conduit.roughness and turbulent:
        rough = {"length_km": conduit.length / 1000, "k_mm": 1000 * conduit.roughness}
        return sizes | rough | {"sections": sections}
    return sizes | {"loss_coefficient": conduit.drag_factor()}


def _gas(network: Network) -> dict[str, Any]:
    gas = network.gas
    if not (gas and gas.z and gas.blended_molar_mass):
        raise SystemExit("the network needs a gas with a molar mass and a temperature")
    return {
        "molar_mass": gas.blended_molar_mass,
        "gas_constant": GAS_CONSTANT / gas.blended_molar_mass,
        "temperature": gas.temperature,
        "viscosity": VISCOSITY,
        "z": [gas.z * coefficient for coefficient in gas.relative_z],
    }


def _their_pressures(python: str, case: dict[str, Any]) -> Any:
    command = [python, str(Path(__file__).with_name("pandapipes_flow.py"))]
    done = subprocess.run(command, input=json.dumps(case), capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"pandapipes failed:\n{done.stderr}")
    return json.loads(done.stdout)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="the Python of an environment that has pandapipes")
    parser.add_argument("network")
    parser.add_argument("nomination", nargs="?")
    parser.add_argument("--decisions")
    parser.add_argument("--compressors")
    parser.add_argument("--sections", type=int, default=1, help="of each pipe in pandapipes")
    args = parser.parse_args()
    extras = {"decisions": args.decisions, "compressors": args.compressors}
    instance = distbb.read(args.network, args.nomination, physics="detailed", **extras)
    network, result = instance.network, distbb.solve(instance, workers=1, time_limit=60)
    if (point := result.point) is None:
        raise SystemExit(f"there is no point to compare, as the verdict is {result.status}")

    case = passive_case(network, point, args.sections)
    given = sum(node["fixed"] for node in case["nodes"].values())
    cycles = len(case["pipes"]) - len(network.nodes) + given
    print(f"{len(network.nodes)} nodes, {given} with a given pressure; {cycles} passive cycles")
    same_gravity = passive_case(network, point, args.sections, GRAVITY / _THEIR_GRAVITY)
    for name, trial in ("as it is", case), ("with the same gravity", same_gravity):
        theirs = _their_pressures(args.python, trial)
        difference, node = max((abs(theirs[n] - point.pressure[n]), n) for n in network.nodes)
        print(f"{name}: at most {difference:.1e} bar, at {node} ({point.pressure[node]:.2f} bar)")
    return 0
