"""The lightest portal frame with pinned feet, whose columns and beam come from a table of made-up sections.

The frame is statically indeterminate: the stiffer the columns, the more of the beam's moment they take.
"""

import math
from pathlib import Path

import pint

import signofrac

u = pint.get_application_registry()
SECTIONS = Path(__file__).with_name("sections.csv")
E, DENSITY, STRENGTH = 210 * u.GPa, 7850 * u("kg/m^3"), 160 * u.MPa

model = signofrac.Model("portal frame")
column = model.choice("column", SECTIONS)
beam = model.choice("beam", SECTIONS)
span = model.parameter("span", 12 * u.m)
height = model.parameter("height", 5 * u.m)
roof = model.parameter("roof", 14 * u("kN/m"))
wind = model.parameter("wind", 18 * u.kN)

stiffness = beam["inertia"] * height / (column["inertia"] * span)
from_roof = roof * span**2 / (8 * stiffness + 12)  # the moment at a corner
corner = from_roof + wind * height / 2
middle = roof * span**2 / 8 - from_roof
thrust = roof * span / 2 + wind * height / span
sway = wind * height**2 / (12 * E) * (2 * height / column["inertia"] + span / beam["inertia"])
sag = (5 / 384 * roof * span**2 - from_roof / 8) * span**2 / (E * beam["inertia"])

model.minimize((DENSITY * (2 * height * column["area"] + span * beam["area"])).to("kg"), name="mass")
model.subject_to(corner / column["modulus"] + thrust / column["area"] <= STRENGTH, name="column_stress")
model.subject_to(signofrac.maximum(corner, middle) / beam["modulus"] <= STRENGTH, name="beam_stress")
model.subject_to(3 * thrust <= math.pi**2 * E * column["weak inertia"] / height**2, name="buckling")
model.subject_to(sway <= height / 250, name="sway")
model.subject_to(sag <= span / 300, name="sag")
model.subject_to(column["depth"] <= 400 * u.mm, name="clearance")

designs = model.alternatives(3, time_limit=60)
for design in designs:
    print(
        f"{design.status}: columns {design[column]}, beam {design[beam]}, {design['mass']:.0f~}, "
        f"sway {design[sway].to('mm'):.1f~}"
    )
