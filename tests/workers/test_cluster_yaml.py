"""The launcher's configuration, read by Ray's own code. The launcher itself is never run."""

import subprocess
from pathlib import Path

import pytest
import yaml
from ray.autoscaler._private.util import prepare_config, validate_config


@pytest.fixture(scope="module")
def config():
    return prepare_config(yaml.safe_load((Path(__file__).parents[2] / "cluster.yaml").read_text()))


def test_ray_accepts_it_and_would_use_every_host(config):
    validate_config(config)
    (hosts,) = config["available_node_types"].values()
    assert hosts["min_workers"] == len(config["provider"]["worker_ips"])
    assert config["auth_mode"] == "token"


def test_its_commands_are_valid_shell_and_neither_stop_ray_nor_report_usage(config):
    commands = [line for key in config if key.endswith("_commands") for line in config[key]]
    starts = [command for command in commands if "ray start" in command]
    assert len(starts) == 2
    assert all("--disable-usage-stats" in command for command in starts)
    for command in commands:
        assert "ray stop" not in command
        subprocess.run(["bash", "-n"], input=command, text=True, check=True)
