import pytest


@pytest.fixture(autouse=True)
def _gossip_kind(gossip_kind):
    """Nearly every lab here has a gossip."""
