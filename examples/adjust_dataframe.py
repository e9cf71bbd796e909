"""Adjusts sightings from a DataFrame, and plots the points with their error ellipses.

Usage: adjust_dataframe.py SIGHTINGS.csv PICTURE.png
"""

import sys

import numpy as np
import pandas
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

import sightline

MAGNIFICATION = 1000


def main(table: str, picture: str) -> None:
    # Columns in memory are in metres and radians, unless their names say otherwise.
    sightings = pandas.read_csv(table).rename(columns={"hz": "hz[gon]", "v": "v[gon]"})
    instrument = {"sigma_hz": "0.3 mgon", "sigma_v": "0.3 mgon", "sigma_distance": "0.6 mm + 1 ppm"}
    survey = sightline.adjust(sightings, settings={"instrument": instrument})
    print(f"sigma0 {survey.sigma0:.2f} with {survey.dof} degrees of freedom")
    print(survey.points.to_dataframe().round(5))

    figure = Figure()
    axes = figure.add_subplot(aspect="equal", xlabel="x [m]", ylabel="y [m]", title=f"Standard ellipses, {MAGNIFICATION} times")
    for name, (x, y, _), covariance in zip(survey.points.ids, survey.points.xyz, survey.points.covariance):
        variances, directions = np.linalg.eigh(covariance[:2, :2])
        minor, major = 2 * MAGNIFICATION * np.sqrt(np.maximum(variances, 0))
        turn = np.degrees(np.arctan2(directions[1, 1], directions[0, 1]))
        axes.add_patch(Ellipse((x, y), major, minor, angle=turn, fill=False))
        axes.annotate(name, (x, y), xytext=(6, 6), textcoords="offset points")
    axes.autoscale()
    figure.savefig(picture)


if __name__ == "__main__":
    main(*sys.argv[1:])
