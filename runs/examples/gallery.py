"""Run every example as it is shipped, and draw the README's gallery. Some 10 minutes."""

from pariim.output.pictures.fields import draw_field, scale_of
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
_ASPECT = 2 / 3


def gallery():
    names = list(VIEWS)
    figure, panels = charts([names[first : first + 3] for first in range(0, len(names), 3)], 10, 7.3)
    for name, (field, (x, y), width) in VIEWS.items():
        snapshot = sliced(solved(name, EXAMPLES / f"{name}.toml").snapshots[-1], None)
        height = width if "cavity" in name else _ASPECT * width
        window = (x - width / 2, x + width / 2), (y - height / 2, y + height / 2)
        draw_field(panels[name], snapshot, field, scale_of([snapshot], field, window), window)
        panels[name].set(title=f"{name}: {field}", xlabel="", ylabel="", xticks=[], yticks=[])
    if IS_FIRST:
        figure.savefig(ROOT / "docs" / "gallery.jpg", dpi=110, pil_kwargs={"quality": 88})


if __name__ == "__main__":
    run_parts(gallery)
