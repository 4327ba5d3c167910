"""Run the examples as they are shipped, and draw the manual's galleries. Some 10 minutes."""

from pariim.output.pictures.fields import draw_field, scale_of
from pariim.output.pictures.framing import whole_box
from pariim.output.pictures.slices import sliced
from runs.paper.pictures import charts
from runs.study import EXAMPLES, IS_FIRST, ROOT, run_parts, solved

# By example: the field, and the middle and the width of the view.
VIEWS = {
    "cylinder": ("speed", (0.35, 0.205), 0.615),
    "vortex_street": ("vorticity", (0.42, 0.205), 0.615),
    "airfoil": ("vorticity", (0.9, 0), 2.8),
    "shaken_cylinder": ("vorticity", (0, 0), 5),
    "vibrating_cylinder": ("vorticity", (4, 0), 11),
    "falling_card": ("vorticity", (0, 0.8), 6),
    "cavity": ("speed", (0.5, 0.5), 1),
    "heated_cavity": ("temperature", (0.5, 0.5), 1),
    "sphere": ("speed", (1, 0), 4.2),
}
LIVELY = {
    "swimmer": ("vorticity", (0.3, 0), 2.1),
    "peristaltic_pump": ("speed", None, None),
    "piston": ("speed", None, None),
    "packed_bed": ("speed", None, None),
}
_ASPECT = 2 / 3


def draw(file, views, across, size):
    """A view with no middle shows the whole box."""
    names = list(views)
    figure, panels = charts([names[first : first + across] for first in range(0, len(names), across)], *size)
    for name, (field, middle, width) in views.items():
        snapshot = sliced(solved(name, EXAMPLES / f"{name}.toml").snapshots[-1], None)
        window = whole_box(snapshot)
        if middle:
            (x, y), height = middle, width if "cavity" in name else _ASPECT * width
            window = (x - width / 2, x + width / 2), (y - height / 2, y + height / 2)
        draw_field(panels[name], snapshot, field, scale_of([snapshot], field, window), window)
        panels[name].set(title=f"{name}: {field}", xlabel="", ylabel="", xticks=[], yticks=[])
    if IS_FIRST:
        figure.savefig(ROOT / "docs" / file, dpi=110, pil_kwargs={"quality": 88})


def gallery():
    draw("gallery.jpg", VIEWS, 3, (10, 7.3))


def lively():
    draw("lively.jpg", LIVELY, 2, (8, 5.4))


if __name__ == "__main__":
    run_parts(gallery, lively)
