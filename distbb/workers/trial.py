"""A first task on a private Ray instance, to see that it works at all."""

import time

import ray

from distbb.workers.connection import connected
from distbb.workers.instance import PrivateInstance, RayError

_PATIENCE = 120.0


def square_on_ray(number: float) -> float:
    """Square a number in a task on a new private instance."""
    deadline = time.monotonic() + _PATIENCE
    with PrivateInstance(cpus=1) as instance:
        while not (address := instance.address()):
            if time.monotonic() > deadline:
                raise RayError(f"Ray did not start within {_PATIENCE:g} s")
            time.sleep(0.05)
        with connected(address, instance.environment):
            task = ray.remote(lambda x: x * x).remote(number)
            return float(ray.get(task, timeout=_PATIENCE))
