"""Draws the README's picture from the density of a square lattice: density.py DENSITY.txt PICTURE.png"""

import sys

import numpy as np
from matplotlib.figure import Figure

density = np.loadtxt(sys.argv[1])
side = round(density.size ** 0.5)
figure = Figure(figsize=(4.2, 3.3), layout="constrained")
axes = figure.subplots()
figure.colorbar(axes.imshow(density.reshape(side, side), origin="lower", cmap="magma"), label="electrons a site")
figure.savefig(sys.argv[2], dpi=90)
