import pytest
import tomli_w
from output.vortices import vortices

from pariim.cli.main import main
from pariim.running import signals


@pytest.fixture(autouse=True)
def in_a_folder_with_a_case(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "vortices.toml").write_text(tomli_w.dumps(vortices()))


@pytest.fixture
def command(capsys):
    """Carry out a command in this process, check its exit status, and return what it printed."""

    def carry_out(line, status=0):
        with signals.catching():  # gives pytest its handlers back
            found = main(line.split())
        printed = "".join(capsys.readouterr())
        assert found == status, printed
        return printed

    return carry_out
