"""The peer: OpenFOAM's icoFoam on the DFG channel, with a graded body-fitted mesh."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np

TEMPLATE = Path(__file__).parent / "channel"
CENTRE, DIAMETER, HEIGHT, VISCOSITY = np.array([[0.2], [0.2]]), 0.1, 0.41, 1e-3
# Step × mean speed × cells per quarter of the wall, by mean speed: it makes the developed flow's Courant number 0.9.
STEP = {0.2: 0.044, 1.0: 0.0345}
_NUMBER = r"[-+]?\d[\d.]*(?:e[-+]?\d+)?"


class Channel:
    """10 m² cells, with m along each quarter of the cylinder. It starts as the packaged examples do."""

    def __init__(self, folder, m, speed, courant=0.9):
        self.folder, self.speed, self.cells = Path(folder), speed, 10 * m * m
        self.step = 0.1 / np.ceil(0.1 * m * speed / (STEP[speed] * courant / 0.9))
        shutil.copytree(TEMPLATE, self.folder)
        self._write("system/counts", f"quarter {m}; half {m // 2}; wake {3 * m};")
        self._set(0, 1, np.zeros((2, 0)))
        call(self.folder, "blockMesh")
        self._find_centres()
        self._write_start()

    def advance(self, start, end):
        """The CPU seconds since the program started, after each step, and each step's largest Courant number."""
        self._set(start, end, self._wall_cells)
        log = call(self.folder, "icoFoam")
        return (np.array(re.findall(rf"{lead} ({_NUMBER})", log), float) for lead in ("ExecutionTime =", "max:"))

    def start_from(self, other):
        call(self.folder, "mapFields", other.folder.resolve(), "-consistent", "-sourceTime", "latestTime")

    def history(self):
        """Force coefficients from the wall's pressure and ν ∂U/∂n. The `forces` function object converges slower."""
        p, u = (self._probed(name) for name in ("p", "U"))
        radius = np.hypot(*(self._wall - CENTRE))
        normal, length = (self._wall - CENTRE) / radius, 2 * radius * np.tan(np.pi / len(radius))
        slope = u[:, 1:].reshape(len(u), -1, 3).T[:2] / ((self._wall_cells - self._wall) * normal).sum(0)[..., None]
        traction = VISCOSITY * slope - normal[..., None] * p[:, 1:].T
        drag, lift = length @ traction * 2 / (self.speed**2 * DIAMETER)
        return {"time": p[:, 0], "cylinder.cd": drag, "cylinder.cl": lift}

    def _probed(self, name):
        lines = (self.folder / "postProcessing/wall/0" / name).read_text().translate({40: " ", 41: " "})
        return np.loadtxt(lines.splitlines())

    def _find_centres(self):
        (self.folder / "0").mkdir()
        call(self.folder, "postProcess", "-func", "writeCellCentres", "-time", "0")
        text = (self.folder / "0/C").read_text()
        self._centres, self._inlet, self._wall = (
            _vectors_after(w, text) for w in ("internalField", "inlet", "cylinder")
        )
        distances = np.hypot(*(self._centres[:, :, None] - self._wall[:, None]))
        self._wall_cells = self._centres[:, distances.argmin(0)]

    def _write_start(self):
        (x, y), inlet = self._centres, self._inlet[1]
        kick = (self.speed == 1) * np.exp(-((x - 0.35) ** 2 + (y - 0.2) ** 2) / DIAMETER**2)
        inside, inflow = (
            f"nonuniform List<vector> {_listed([6 * self.speed * y * (HEIGHT - y) / HEIGHT**2, v], 0)}"
            for y, v in ((y, kick), (inlet, 0 * inlet))
        )
        self._write_field("U", "Vector", 1, inside, f"fixedValue; value {inflow}", "zeroGradient", "noSlip")
        self._write_field("p", "Scalar", 2, "uniform 0", "zeroGradient", "fixedValue; value uniform 0", "zeroGradient")

    def _write_field(self, name, kind, power, inside, inlet, outlet, wall):
        patches = {"inlet": inlet, "outlet": outlet, "walls": wall, "cylinder": wall, "span": "empty"}
        self._write(
            f"0/{name}",
            f"FoamFile {{ version 2.0; format ascii; class vol{kind}Field; object {name}; }}\n"
            f"dimensions [0 {power} {-power} 0 0 0 0];\ninternalField {inside};\n"
            f"boundaryField {{ {' '.join(f'{patch} {{ type {rule}; }}' for patch, rule in patches.items())} }}",
        )

    def _set(self, start, end, probes):
        times = f"deltaT {self.step}; endTime {end}; writeInterval {end - start};"
        self._write("system/settings", f"{times} wallCells {_listed(probes, 0.5)};")

    def _write(self, name, text):
        (self.folder / name).write_text(text + "\n")


def call(folder, *command):
    """One of OpenFOAM's programs on a case. Returns what it prints."""
    environment = {"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ, "PWD": str(folder.resolve())}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"{command[0]} failed:\n{done.stdout[-1000:]}{done.stderr[-2000:]}")
    return done.stdout


def _vectors_after(word, text):
    listing = re.search(rf"{word}\b.*?List<vector>\s*\d+(.*?);", text, re.DOTALL)[1]
    return np.array(re.findall(_NUMBER, listing), float).reshape(-1, 3).T[:2]


def _listed(vectors, z):
    return "(" + "\n".join(f"({x:.12g} {y:.12g} {z})" for x, y in zip(*vectors)) + ")"
