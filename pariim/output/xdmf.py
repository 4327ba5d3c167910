"""fields.xdmf and walls.xdmf: the snapshots as time series for ParaView and VisIt."""

import re
from collections.abc import Iterable
from urllib.parse import unquote
from xml.sax.saxutils import quoteattr

import h5py

from pariim.output.files import open_hdf5
from pariim.output.snapshots import Snapshot

_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def series(title: str, grids: Iterable[str]) -> str:
    name = _quoted(title or "fields")
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<Xdmf Version="2.0">\n<Domain>\n'
        f'<Grid Name={name} GridType="Collection" CollectionType="Temporal">\n'
        f"{''.join(grids)}</Grid>\n</Domain>\n</Xdmf>\n"
    )


def grid(snapshot: Snapshot, folder: str = "fields/") -> str:
    """One snapshot in `folder`, as values at the nodes of a mesh through the cell centres, in the lab."""
    axes, file = snapshot.axes, f"{folder}{snapshot.path.name}:"
    counts = [len(snapshot[axis]) for axis in axes]
    shape = " ".join(map(str, counts[::-1]))
    with open_hdf5(snapshot.path) as held:
        group, is_curved = ("lab/", held["lab/x"].ndim > 1) if "lab" in held else ("", False)
    kind, order = ("S", "X_Y_Z") if is_curved else ("Rect", "VXVYVZ")
    centres = "".join(_data(f"{file}/{group}{axis}", shape if is_curved else n) for axis, n in zip(axes, counts))
    lines = [
        f'<Time Value="{snapshot.time!r}"/>',
        f'<Topology TopologyType="{len(axes)}D{kind}Mesh" Dimensions="{shape}"/>',
        f'<Geometry GeometryType="{order[: len(order) - 2 * (3 - len(axes))]}">{centres}</Geometry>',
        *(_attribute(file, name, shape) for name in snapshot.names),
    ]
    return _grid('Name="fields" GridType="Uniform"', lines)


def walls(snapshot: Snapshot) -> str:
    """Its bodies' triangles, with the values at their corners. Empty if it has none."""
    with open_hdf5(snapshot.path) as file:
        parts = [
            _wall(unquote(body), wall, f"fields/{snapshot.path.name}:/walls/{number}")
            for number, (body, wall) in enumerate(file["surface"].items())
            if len(wall.get("triangles", ()))
        ]
    about = 'Name="walls" GridType="Collection" CollectionType="Spatial"'
    return _grid(about, [f'<Time Value="{snapshot.time!r}"/>', *parts]) if parts else ""


def _wall(body: str, wall: h5py.Group, place: str) -> str:
    points, count = len(wall["x"]), len(wall["triangles"])
    corners = _data(f"{place}/values/triangles", f"{count} 3", "Int", wall["triangles"].dtype.itemsize)
    positions = _data(f"{place}/points", f"{points} 3")
    lines = [
        f'<Topology TopologyType="Triangle" NumberOfElements="{count}">{corners}</Topology>',
        f'<Geometry GeometryType="XYZ">{positions}</Geometry>',
        *(_attribute(f"{place}/values", name, points) for name in wall if name not in ("x", "y", "z", "triangles")),
    ]
    return _grid(f'Name={_quoted(body)} GridType="Uniform"', lines)


def _grid(attributes: str, lines: list[str]) -> str:
    return f"<Grid {attributes}>\n" + "".join(f"  {line}\n" for line in lines) + "</Grid>\n"


def _attribute(place: str, name: str, dimensions: object) -> str:
    kind, size = ("UChar", 1) if name == "fluid" else ("Float", 8)
    return f'<Attribute Name="{name}" Center="Node">{_data(f"{place}/{name}", dimensions, kind, size)}</Attribute>'


def _data(place: str, dimensions: object, kind: str = "Float", size: int = 8) -> str:
    return f'<DataItem Dimensions="{dimensions}" NumberType="{kind}" Precision="{size}" Format="HDF">{place}</DataItem>'


def _quoted(name: str) -> str:
    return quoteattr(_NOT_IN_XML.sub(" ", name))
