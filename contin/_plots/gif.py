"""Changing axes as an animated GIF."""

import io
from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

_DPI = 100
_MILLISECONDS = 80  # of a frame
_FOR_PALETTE = 4  # frames


def gif_bytes(ax: Axes, show: Callable[[int], None], count: int) -> bytes:
    """``show`` changes the data and the title of the axes to those of a frame."""
    surface = FigureCanvasAgg(ax.figure.figure)
    surface.figure.set_dpi(_DPI)
    # Ticks and labels cost the most, so they are drawn once.
    moving = [*ax.collections, *ax.lines, *ax.texts, *ax.spines.values(), ax.title]
    for artist in moving:
        artist.set_animated(True)
    surface.draw()  # type: ignore[no-untyped-call]
    background = surface.copy_from_bbox(surface.figure.bbox)  # type: ignore[no-untyped-call]

    def picture(frame: int) -> Image.Image:
        show(frame)
        surface.restore_region(background)  # type: ignore[no-untyped-call]
        for artist in sorted(moving, key=lambda artist: artist.get_zorder()):
            ax.draw_artist(artist)
        pixels = np.asarray(surface.buffer_rgba())  # type: ignore[no-untyped-call]
        return Image.fromarray(pixels[..., :3].copy())

    # With one palette for all frames, nothing flickers.
    some = np.vstack([np.asarray(picture(k)) for k in range(0, count, -(-count // _FOR_PALETTE))])
    palette = Image.fromarray(some).quantize(255, Image.Quantize.MAXCOVERAGE)
    first, *rest = (
        picture(k).quantize(palette=palette, dither=Image.Dither.NONE) for k in range(count)
    )
    file = io.BytesIO()
    first.save(file, "GIF", save_all=True, append_images=rest, duration=_MILLISECONDS, loop=0)
    return file.getvalue()
