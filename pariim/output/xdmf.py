"""fields.xdmf: the snapshots as a time series for ParaView and VisIt."""

import re
from collections.abc import Iterable
from xml.sax.saxutils import quoteattr

from pariim.output.snapshots import Snapshot

_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def series(title: str, grids: Iterable[str]) -> str:
    name = quoteattr(_NOT_IN_XML.sub(" ", title) or "fields")
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<Xdmf Version="2.0">\n<Domain>\n'
        f'<Grid Name={name} GridType="Collection" CollectionType="Temporal">\n'
        f"{''.join(grids)}</Grid>\n</Domain>\n</Xdmf>\n"
    )


def grid(snapshot: Snapshot, folder: str = "fields/") -> str:
    """One snapshot in `folder`, as values at the nodes of a mesh through the cell centres."""
    shape = f"{len(snapshot.y)} {len(snapshot.x)}"

    def data(name: str, dimensions: object) -> str:
        kind = 'NumberType="UChar" Precision="1"' if name == "fluid" else 'NumberType="Float" Precision="8"'
        return (
            f'<DataItem Dimensions="{dimensions}" {kind} Format="HDF">{folder}{snapshot.path.name}:/{name}</DataItem>'
        )

    lines = [
        f'<Time Value="{snapshot.time!r}"/>',
        f'<Topology TopologyType="2DRectMesh" Dimensions="{shape}"/>',
        f'<Geometry GeometryType="VXVY">{data("x", len(snapshot.x))}{data("y", len(snapshot.y))}</Geometry>',
        *(f'<Attribute Name="{name}" Center="Node">{data(name, shape)}</Attribute>' for name in snapshot.names),
    ]
    return '<Grid Name="fields" GridType="Uniform">\n' + "".join(f"  {line}\n" for line in lines) + "</Grid>\n"
