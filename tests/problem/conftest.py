import pytest

from fetic.problem.files import load_toml

BLOCK = """
[[mesh]]
name = "block"
box = { min = [0, 0, 0], max = [2, 1, 1], cells = [4, 2, 2] }

[[material]]
on = "block"
young = 1000
poisson = 0.3

[[support]]
name = "clamp"
on = "block.xmin"
x = 0

[[load]]
name = "weight"
on = "block.zmax"
pressure = 4

[[contact]]
name = "floor"
on = "block.zmin"
plane = { point = [0, 0, 0], normal = [0, 0, 1] }

[[probe]]
name = "tip"
at = [2, 1, 1]
"""


@pytest.fixture(scope="session")
def block():
    """The text of a valid problem."""
    return BLOCK


@pytest.fixture
def load(tmp_path, monkeypatch):
    """Load text or bytes as block.toml, by default the valid problem, with overrides."""
    monkeypatch.chdir(tmp_path)

    def load(*overrides, text=BLOCK):
        (tmp_path / "block.toml").write_bytes(text.encode() if isinstance(text, str) else text)
        return load_toml("block.toml", overrides)

    return load
