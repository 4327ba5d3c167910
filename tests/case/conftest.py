import pytest

from pariim.case import load
from pariim.errors import CaseError

CHANNEL = """\
title = "Cylinder in a channel"

[constants]
H = 0.41
U = 0.3

[domain]
lower = [0, 0]
upper = [2.2, "H"]
cells = [440, 82]

[fluid]
viscosity = 1e-3

[time]
end = 8

[boundary]
left = { type = "inflow", velocity = ["4*U*y*(H - y)/H**2", 0] }
right = "outflow"
bottom = "wall"
top = "wall"

[[body]]
name = "cylinder"
shape = "circle"
center = [0.2, 0.2]
radius = 0.05

[[probe]]
name = "front"
position = [0.15, 0.2]
"""


@pytest.fixture(scope="session")
def channel(tmp_path_factory):
    """The path of a valid case file."""
    path = tmp_path_factory.mktemp("case") / "channel.toml"
    path.write_text(CHANNEL)
    return path


@pytest.fixture(scope="session")
def refusal():
    """Makes a call that must be refused, and returns the message, which must be one short line."""

    def message_of(*arguments, call=load):
        with pytest.raises(CaseError) as caught:
            call(*arguments)
        message = str(caught.value)
        assert "\n" not in message and len(message) < 700
        return message

    return message_of
