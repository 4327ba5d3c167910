"""The manual's cases and commands work as printed."""

import re
import tomllib
from pathlib import Path

import pytest
from common.starting import takes_steps

import pariim

ROOT = Path(__file__).parents[2]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_tutorial(command, capsys):
    """As printed, but for a few steps only."""
    Path("channel.toml").write_text(blocks("docs/tutorial.md", "toml")[0].replace("end = 8", "end = 0.008"))
    for line in "".join(blocks("docs/tutorial.md", "sh")).splitlines():
        command(line.removeprefix("python -m pariim ").replace("time.end=10", "time.end=0.02"))
    exec(blocks("docs/tutorial.md", "python")[0], {})
    assert float(capsys.readouterr().out) > 0
    assert pariim.read("channel.out").summary["time"] == 0.02
    assert {"grid.png", "vorticity.png"} <= {path.name for path in Path("channel.out/plots").iterdir()}
    assert len(list(Path("channel.converge.out").glob("*x*"))) == 3


def test_the_case_in_the_readme():
    takes_steps(pariim.load(tomllib.loads(blocks("README.md", "toml")[0])))


@pytest.mark.parametrize(
    "page", ["README.md", "CHANGELOG.md", *(f"docs/{page.name}" for page in ROOT.glob("docs/*.md"))]
)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", (ROOT / page).read_text())
    assert [target for target in targets if not (ROOT / page).parent.joinpath(target).exists()] == []


def test_the_papers_equations_are_where_the_architecture_says():
    rows = re.findall(r"\n\| \(\d.*\|.*\| `(.*)` \| (.*) \|", (ROOT / "docs/architecture.md").read_text())
    assert rows
    for file, hint in rows:
        others = re.findall(r"`([\w/]+\.py)`", hint)
        paths = [ROOT / "pariim" / file, *(path for name in others for path in ROOT.glob(f"pariim/**/{name}"))]
        words = set(re.findall(r"\w+", "".join(path.read_text() for path in paths)))
        for name in re.findall(r"`([\w.]+)(?<!\.py)`", hint):
            assert set(name.split(".")) <= words, file
