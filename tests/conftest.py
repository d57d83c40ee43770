import time

import pytest

STARTING_RAY = {"test_docs", "test_doctor", "test_drills", "test_instance", "test_recipes"}
"""The files whose tests start Ray in processes of their own."""


@pytest.hookimpl(tryfirst=True)  # ahead of xdist, which reads the marks
def pytest_collection_modifyitems(items):
    """Keep the tests that use Ray in one process, so that no two of them compete for the cores."""
    for item in items:
        if "ray_session" in item.fixturenames or item.path.stem in STARTING_RAY:
            item.add_marker(pytest.mark.xdist_group("ray"))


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
