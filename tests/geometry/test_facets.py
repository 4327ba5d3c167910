"""Surfaces from STL and OBJ files."""

import numpy as np
import pytest
import trimesh
from spaces import ASLANT, Laid, cube
from trimesh import creation

from pariim.case import bundle, load
from pariim.errors import CaseError

BRICK = creation.box([0.75, 0.5, 0.25])


def text_of(*solids):
    lines = []
    for triangles in solids:
        lines.append("solid a vertex named endsolid")
        for corners in triangles:
            rows = [f"\tvertex {x:.8e} {y:.8e} {z:.8e}" for x, y, z in corners]
            lines += ["facet normal 0 0 0", "outer loop", *rows, "endloop", "endfacet"]
        lines.append("endsolid")
    return "\r\n".join(lines).encode()


def binary_of(triangles):
    rows = np.zeros(len(triangles), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    rows["corners"] = triangles
    return b"solid but binary".ljust(80) + np.uint32(len(rows)).tobytes() + rows.tobytes()


@pytest.fixture
def case_of(tmp_path):
    def write(content, cells=16, **keys):
        (tmp_path / "part.STL").write_bytes(content if isinstance(content, bytes) else binary_of(content.triangles))
        return cube({"shape": "surface", "file": str(tmp_path / "part.STL")} | keys, cells=cells)

    return write


def volume_of(laid):
    weight, position, normal = laid.stations()
    return (position * normal).sum(0) @ weight / 3


def mixed(triangles):
    return np.where(np.arange(len(triangles))[:, None, None] % 3 > 0, triangles[:, ::-1], triangles)


def with_slivers(triangles):
    """One facet is split at the middle of an edge, and a facet of no area closes the gap."""
    a, b, c = triangles[0]
    return np.vstack([triangles[1:], [[a, (a + b) / 2, c], [(a + b) / 2, b, c], [a, b, (a + b) / 2], [a, a, c]]])


QUADS = "".join(f"v {x} {y} {z}\n" for z in (-0.125, 0.125) for y in (-0.25, 0.25) for x in (-0.375, 0.375)) + (
    "mtllib none.mtl\nvn 0 0 1\no brick\nf 1//1 3//1 4//1 2//1\nf 5 6 8 7 # top\nf 1 2 6 5\nusemtl red\n"
    "f 3 7 8 4\nf 1 5 7 3\nf -7 -5 -1 -3\n"
)
BRICKS = {
    "binary": binary_of(BRICK.triangles),
    "padded": binary_of(BRICK.triangles) + b"\r\n",
    "capitals": text_of(BRICK.triangles).upper(),
    "patches": text_of(BRICK.triangles[:5], BRICK.triangles[5:]),
    "mixed winding": binary_of(mixed(BRICK.triangles)),
    "twice": text_of(BRICK.triangles, BRICK.triangles),
    "slivers": binary_of(with_slivers(BRICK.triangles)),
    "jitter": text_of(BRICK.triangles + np.random.default_rng(1).uniform(-1e-8, 1e-8, BRICK.triangles.shape)),
    "overlapping": text_of(*(BRICK.triangles * [2 / 3, 1, 1] + [x, 0, 0] for x in (-0.125, 0.125))),
    "obj": QUADS.encode(),
}


@pytest.mark.parametrize("kind", BRICKS)
def test_a_brick_on_the_nodes_is_the_same_however_it_is_written(case_of, kind):
    laid = Laid(case_of(BRICKS[kind], center=[0.0625] * 3))
    found = laid.crossings
    assert (laid.layout.material == 6).sum() == 7 * 5 * 3
    assert len(found) == 2 * (35 + 21 + 15)
    assert found.gap == pytest.approx(1, abs=1e-4)
    on_a_face = np.isclose(np.abs(found.point.T - 8), [3, 2, 1], atol=1e-3).sum(1) == 1
    assert found.normal[:, on_a_face] == pytest.approx(-found.step[:, on_a_face], abs=1e-5)
    assert laid.stations()[0].sum() == pytest.approx(1.375, rel=1e-3)


def test_lines_through_vertices_and_edges_are_no_special_case(case_of):
    points = np.vstack([np.eye(3), -np.eye(3)]) * 0.5
    laid = Laid(case_of(trimesh.convex.convex_hull(points), center=[0.0625] * 3))
    assert (laid.layout.material == 6).sum() == 129  # whole points with |i| + |j| + |k| ≤ 4
    assert not laid.unguarded()


@pytest.mark.parametrize("mesh", [creation.icosphere(2), creation.uv_sphere(count=[16, 16])])
def test_the_facets_of_a_sphere_give_a_sphere(case_of, mesh):
    laid = Laid(case_of(mesh, scale=0.7, **ASLANT))
    levers = (laid.axes.position(laid.crossings.point).T - ASLANT["center"]).T
    assert np.linalg.norm(levers, axis=0) == pytest.approx(0.7, rel=1e-3)  # the facets are 1 to 2% short
    assert laid.crossings.normal == pytest.approx(levers / 0.7, abs=3e-3)
    assert not laid.layout.edges.size


@pytest.mark.parametrize("cells", [16, 24, 32])
def test_each_long_strip_of_a_rod_keeps_its_own_normals(case_of, cells):
    laid = Laid(case_of(creation.cylinder(0.5, 4.0, sections=48), cells=cells, center=[0.008, -0.014, 0]))
    levers = (laid.axes.position(laid.crossings.point).T - [0.008, -0.014, 0]).T * [[1], [1], [0]]
    assert laid.crossings.normal == pytest.approx(levers / 0.5, abs=3e-3)
    assert not laid.layout.edges.size


def test_a_faceted_can_is_round_and_keeps_its_rims_and_its_slight_bend(case_of):
    rise = 0.5 * np.tan(np.radians(15))
    mesh = creation.revolve([[0, -0.5], [0.5, -0.5], [0.5, 0], [0.5 - rise, 0.5], [0, 0.5]], sections=20)
    laid = Laid(case_of(mesh, cells=24, center=[0.01, 0.02, 0]))
    x, y, z = (laid.axes.position(laid.crossings.point).T - [0.01, 0.02, 0]).T
    on_side = np.abs(z) < 0.499
    assert np.hypot(x, y)[on_side] == pytest.approx(0.5 - 2 * rise * np.maximum(z[on_side], 0), abs=1e-3)
    assert np.abs(z[~on_side]) == pytest.approx(0.5, abs=1e-4)
    assert np.abs(laid.axes.position(laid.layout.edges)[2]) == pytest.approx(0.5, abs=1e-4)


def test_plane_faces_between_fillets_stay_plane(case_of):
    up, around = np.radians(np.mgrid[-90:91:15, 0:360:15]).reshape(2, -1)
    ball = 0.2 * np.column_stack([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)]).round(12)
    corners = np.array([[x, y, z] for x in (-0.5, 0.5) for y in (-0.4, 0.4) for z in (-0.3, 0.3)])
    laid = Laid(case_of(trimesh.convex.convex_hull((corners[:, None] + ball).reshape(-1, 3)), cells=24))
    past = np.abs(laid.axes.position(laid.crossings.point)).T - [0.5, 0.4, 0.3]
    assert np.linalg.norm(np.maximum(past, 0), axis=1) == pytest.approx(0.2, abs=1e-3)


@pytest.mark.parametrize(("inner", "volume"), [(slice(None, None, -1), 7), (slice(None), 8)])
def test_a_shell_within_another_is_a_hollow_if_it_is_wound_against_it(case_of, inner, volume):
    laid = Laid(case_of(text_of(2 * BRICK.triangles, BRICK.triangles[:, inner])))
    assert volume_of(laid) == pytest.approx(volume * BRICK.volume, rel=1e-4)


def test_a_stored_case_carries_its_surface(case_of, tmp_path):
    case = load(case_of(BRICKS["obj"]))
    (tmp_path / "part.STL").unlink()
    for name, content in bundle(case).items():
        (tmp_path / name).write_bytes(content)
    assert load(tmp_path / "case.toml").bodies[0].content == BRICKS["obj"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            binary_of(BRICK.triangles[BRICK.face_normals[:, 2] < 0.5]),
            r"4 open edges in 1 place\. .* between \(-0.375, -0.25, 0.125\) and \(0.375, 0.25, 0.125\)",
        ),
        (BRICKS["binary"][:-70], "cut short"),
        (BRICKS["capitals"][:-150], "cannot be read|not closed"),
        (text_of(BRICK.triangles).replace(b"3.75000000e-01", b"3,75", 1), "cannot be read"),
        (binary_of(BRICK.triangles * np.nan), "not a finite number"),
        (text_of(BRICK.triangles[:1], BRICK.triangles[:1, ::-1]), "no volume"),
        (b"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 9\n", "cannot be read"),
        (b"ISO-10303-21;\nHEADER;\n", "no triangles"),
        (b"", "no triangles"),
    ],
    ids=range(9),
)
def test_faulty_files_are_refused(case_of, content, message):
    with pytest.raises(CaseError, match=f"body.b0.file: .*({message})"):
        load(case_of(content))
