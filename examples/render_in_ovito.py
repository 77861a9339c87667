"""Render a frame twice with OVITO: its crystals by structure, and all particles by PGOP.

On Linux, OVITO needs a Vulkan driver: mesa-vulkan-drivers works without a GPU.
"""

import argparse

import matplotlib.image
import numpy as np
from ovito.io import import_file
from ovito.modifiers import ColorCodingModifier, ComputePropertyModifier
from ovito.vis import TachyonRenderer, Viewport

from hoomd_pgop import CrystalModifier, PGOPModifier

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("trajectory")
parser.add_argument("--frame", type=int, help="the middle one, if left out")
parser.add_argument("--size", type=int, default=420, help="of each half, in pixels")
parser.add_argument("--output", default="ovito.png")
arguments = parser.parse_args()


def render(*modifiers):
    pipeline = import_file(arguments.trajectory)
    frame = pipeline.source.num_frames // 2 if arguments.frame is None else arguments.frame
    pipeline.modifiers.extend(modifiers)
    pipeline.add_to_scene()
    view = Viewport(type=Viewport.Type.Perspective, camera_dir=(-1, -0.6, -0.45))
    size = (arguments.size, arguments.size)
    view.zoom_all(size)
    view.render_image(size, frame, arguments.output, renderer=TachyonRenderer(shadows=False))
    pipeline.remove_from_scene()
    return matplotlib.image.imread(arguments.output)


def spheres(radius):
    """The radius is an expression, in mean spacings."""
    expression = f"({radius}) * (CellVolume / N)^(1/3)"
    return ComputePropertyModifier(output_property="Radius", expressions=[expression])


by_value = ColorCodingModifier(
    property="PGOP Oh", start_value=0.2, end_value=0.7, gradient=ColorCodingModifier.Viridis()
)
halves = [
    render(CrystalModifier(), spheres("StructureType == 0 ? 0.12 : 0.45")),
    render(PGOPModifier(groups="Oh"), by_value, spheres("0.45")),
]
matplotlib.image.imsave(arguments.output, np.hstack(halves))
print(f"Wrote {arguments.output}")
