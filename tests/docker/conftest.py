import uuid

import pytest
from support.compose import ROOT, Project, run


@pytest.fixture(scope="session")
def image():
    tag = f"fieldlab-test:{uuid.uuid4().hex[:8]}"
    Project(ROOT, tag).compose("build")
    yield tag
    run("docker", "image", "rm", tag)
