import pytest

from tests.support.scene import Scene


@pytest.fixture
def scene():
    return Scene.with_tracks()
