"""A synthetic coast and seabed. Positions are in km from the south-west corner of the chart."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates

from owfgis.aliases import Floats

WIDTH_KM, HEIGHT_KM, CELL_KM = 40.0, 34.0, 0.1
TIDE_DEG = 28.0  # banks lie along the tidal stream, and sand waves across it

# Centre x and y, half length, half width, and the depth of the crest in metres.
_BANKS = (
    (12.6, 26.0, 4.6, 0.50, 3.5),
    (17.6, 24.0, 3.6, 0.45, 4.0),
    (30.0, 27.5, 6.0, 0.80, 9.0),
    (6.0, 16.0, 5.0, 0.70, 8.0),
    (20.0, 10.4, 4.2, 0.65, 2.0),
    (32.5, 14.2, 4.0, 0.55, 3.0),
    (9.0, 7.6, 4.5, 0.60, 2.5),
)


@dataclass(frozen=True)
class Terrain:
    """Elevation in metres, with the first row in the south."""

    elevation: Floats

    def depth_at(self, xy: Floats) -> Floats:
        return -map_coordinates(self.elevation, xy.T[::-1] / CELL_KM - 0.5, order=1, mode="nearest")

    def shore(self) -> Floats:
        """The waterline, from the western edge of the chart to the eastern."""
        rows = np.argmax(self.elevation < 0, axis=0)
        columns = np.arange(len(rows))
        dry, wet = self.elevation[rows - 1, columns], self.elevation[rows, columns]
        return CELL_KM * np.column_stack([columns + 0.5, rows - 0.5 + dry / (dry - wet)])


def make_terrain(random: np.random.Generator) -> Terrain:
    """A shelf that deepens from a low coast, with a tidal channel, sandbanks and sand waves."""
    x, y = np.meshgrid(*(np.arange(CELL_KM / 2, side, CELL_KM) for side in (WIDTH_KM, HEIGHT_KM)))
    coast = 2.2 + 0.11 * x + 1.5 * _bump((x - 36) / 3) - 1.3 * _bump((x - 24) / 4.5)
    offshore = y - coast - 0.22 * _noise(random, x.shape, 0.9)[:1]
    at_sea = np.maximum(offshore, 0)
    depth = 27 * (1 - np.exp(-at_sea / 6.5)) + 0.3 * at_sea
    depth += np.tanh(at_sea / 6) * (1.6 * _noise(random, x.shape, 2.0))
    depth += 7 * _bump((y - 11.5 - 0.24 * x) / 1.6)
    for bank in _BANKS:
        depth = _with_bank(depth, x, y, bank, random)
    along, _ = tide_axes(x, y)
    waves = np.sin(2 * np.pi * along / 0.7 + 2.5 * _noise(random, x.shape, 1.2))
    depth += 0.7 * waves * np.clip(_noise(random, x.shape, 2.5), 0, 1) * np.tanh(depth / 15) ** 2
    dunes = np.tanh(-offshore) * (7 + 1.5 * np.tanh(_noise(random, x.shape, 0.7)))
    return Terrain(np.where(offshore > 0, -depth, dunes))


def tide_axes(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Distances along the tidal stream and across it."""
    cos, sin = np.cos(np.radians(TIDE_DEG)), np.sin(np.radians(TIDE_DEG))
    return x * cos + y * sin, y * cos - x * sin


def _with_bank(
    depth: Floats, x: Floats, y: Floats, bank: tuple[float, ...], random: np.random.Generator
) -> Floats:
    centre_x, centre_y, length, width, crest = bank
    along, across = tide_axes(x - centre_x, y - centre_y - random.uniform(-0.3, 0.3))
    across = across + 0.25 * np.sin(along / 1.7 + random.uniform(0, 2 * np.pi))
    flank = np.where(across < 0, 0.8, 1.35) * width  # steeper towards the coast
    height = np.exp(-((along / length) ** 4)) * _bump(across / flank)
    return depth - height * np.maximum(depth - crest, 0)


def _bump(distance: Floats) -> Floats:
    return np.exp(-(distance**2))


def _noise(random: np.random.Generator, shape: tuple[int, ...], size_km: float) -> Floats:
    smooth = gaussian_filter(random.normal(size=shape), size_km / CELL_KM, mode="wrap")
    return smooth / smooth.std()
