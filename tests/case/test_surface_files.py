"""OBJ files as the format defines them, and gzipped surfaces."""

import gzip
import tracemalloc

import numpy as np
import pytest
import shapely
from flows import on_any_ranks
from scipy.spatial.transform import Rotation
from spaces import cube
from trimesh import creation

import pariim
from pariim.case import limits
from pariim.case.triangles import read_triangles
from pariim.errors import CaseError

BRICK = creation.box([0.75, 0.5, 0.5])
FRAME = [(0, 0), (3, 0), (3, 3), (0, 3), (0, 0), (1, 1), (1, 2), (2, 2), (2, 1), (1, 1)]  # one face, slit to its hole


def prism(outline, place=lambda points: points):
    """One unit high, with whole polygons for ends, and indices that count back."""
    n = len(outline)
    points = place(np.array([[x, y, z] for z in (0, 1) for x, y in outline], float))
    edges = {(tuple(outline[k - 1]), tuple(outline[k])): ((k - 1) % n, k) for k in range(n)}
    sides = [(a, b, b + n, a + n) for ends, (a, b) in edges.items() if ends[::-1] not in edges]  # none in a slit
    faces = [range(n)[::-1], range(n, 2 * n), *sides]
    rows = [f"v {x} {y} {z}" for x, y, z in points] + ["f " + " ".join(str(k - 2 * n) for k in face) for face in faces]
    return "".join(f"{row}\n" for row in rows).encode()


def volume_and_area(content):
    points, corners, _ = read_triangles(content, "part.obj")
    a, b, c = points[corners.T]
    return (a * np.cross(b, c)).sum() / 6, np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def test_a_negative_index_counts_back_from_the_latest_point():
    square = [(0, 0), (1, 0), (1, 1), (0, 1)]
    assert volume_and_area(prism(square) + prism(square, lambda points: 2 * points + 3)) == pytest.approx((9, 30))


@pytest.mark.parametrize("seed", range(30))
def test_concave_faces_keep_their_shape(seed):
    """Clumps of squares, which have many corners in line. Some are turned, and rounded as an exporter would."""
    random = np.random.default_rng(seed)
    clumps = shapely.union_all([shapely.box(x, y, x + 1, y + 1) for x, y in np.argwhere(random.random((5, 5)) < 0.65)])
    base = shapely.Polygon(max(shapely.get_parts(clumps), key=lambda clump: clump.area).exterior)
    outline = np.roll(base.exterior.coords[:-1], random.integers(9), 0)[:: random.choice([1, -1])]
    turn = Rotation.from_rotvec(random.normal(size=3) * (seed % 3))
    content = prism(outline, lambda points: turn.apply(points).round(6 if seed % 2 else 15))
    assert volume_and_area(content) == pytest.approx((base.area, 2 * base.area + base.length), rel=1e-5)


def test_a_face_with_a_slit_keeps_its_hole():
    assert volume_and_area(prism(FRAME)) == pytest.approx((8, 32))


@pytest.mark.parametrize("index", ["0", "4", "-4", "1.5", "9" * 30])
def test_an_index_that_names_no_point_is_refused(index):
    with pytest.raises(CaseError, match="cannot be read as OBJ"):
        volume_and_area(f"v 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 {index}\n".encode())


def case_of(path):
    return cube({"shape": "surface", "file": str(path)}, cells=12)


def exported(kind):
    content = BRICK.export(file_type=kind)
    return content.encode() if isinstance(content, str) else content


@pytest.mark.parametrize("kind", ["stl", "stl_ascii", "obj"])
def test_a_gzipped_surface_is_read(tmp_path, kind):
    (tmp_path / "part.gz").write_bytes(gzip.compress(exported(kind)))
    assert volume_and_area(pariim.load(case_of(tmp_path / "part.gz")).bodies[0].content) == pytest.approx((3 / 16, 2))


@pytest.mark.parametrize("damage", [lambda packed: packed[:-20], lambda packed: packed[:40] + bytes(9) + packed[49:]])
def test_a_damaged_archive_is_refused(tmp_path, damage):
    (tmp_path / "part.gz").write_bytes(damage(gzip.compress(exported("obj"))))
    with pytest.raises(CaseError, match=r"body.b0.file: .* cut short or damaged"):
        pariim.load(case_of(tmp_path / "part.gz"))


def test_the_limit_holds_for_the_unpacked_bytes_which_are_never_held(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SURFACE_BYTES", 50_000_000)
    (tmp_path / "part.gz").write_bytes(gzip.compress(bytes(1_000_000)) * 60)
    tracemalloc.start()
    try:
        with pytest.raises(CaseError, match="limit of 50,000,000 bytes"):
            pariim.load(case_of(tmp_path / "part.gz"))
        assert tracemalloc.get_traced_memory()[1] < 20_000_000
    finally:
        tracemalloc.stop()


@on_any_ranks
def test_a_run_on_a_gzipped_surface_resumes_from_either_case(tmp_path, comm):
    """Packing a file again changes its bytes, which hold the time, but not the surface."""
    folder = comm.bcast(tmp_path)
    packed, results = folder / "part.obj.gz", folder / "out"
    for part, source in enumerate([case_of(packed), case_of(packed), results / "case.toml"], 1):
        if comm.rank == 0:
            packed.write_bytes(gzip.compress(exported("obj") if part < 3 else b"", mtime=part))
        comm.barrier()
        case = pariim.load(source, {"pressure.solver": "fft", "time.step": 1e-3, "time.end": part * 1e-3})
        with pariim.Simulation(case, comm, results, resume=True, notify=lambda _: None) as simulation:
            assert simulation.steps == part - 1
            simulation.run()
        comm.barrier()
    assert [path.suffix for path in results.glob("surface-*")] == [".obj"]
