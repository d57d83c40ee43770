import time

import pytest


@pytest.fixture(scope="session")
def ray_session():
    """One private Ray instance, which every later run on several workers in this process uses."""
    from distbb.workers.connection import connected
    from distbb.workers.instance import PrivateInstance

    with PrivateInstance(cpus=3) as instance:
        while not instance.address():
            time.sleep(0.05)
        with connected(instance.address(), instance.environment):
            yield
