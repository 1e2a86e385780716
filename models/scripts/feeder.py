"""The cables of a direct-current feeder with four loads in a row. The catalogue and the prices are made up.

Each span carries the loads beyond it. The cost is that of the cable, of a joint wherever the size changes,
and of the power that is lost.
"""

import numpy as np
import pint

import signofrac

u = pint.get_application_registry()
SIZES = [(16, 80, 3.1), (25, 105, 4.6), (35, 130, 6.2), (50, 160, 8.5), (70, 200, 11.8), (95, 245, 15.9)]
CABLES = [dict(zip(["area [mm^2]", "rating [A]", "price [EUR/m]"], row, strict=True)) for row in SIZES]

model = signofrac.Model("feeder")
cable = model.choice("cable", CABLES, label="area", shape=4)
length = model.parameter("length", [120, 80, 150, 60] * u.m)
load = model.parameter("load", [40, 25, 30, 20] * u.A)
allowed = model.parameter("allowed", 20 * u.V)

area, current = cable["area"], np.cumsum(load[::-1])[::-1]
drop = current * 2 * 2.1e-8 * u("ohm*m") * length / area
joints = signofrac.where(area[1:] == area[:-1], 0, 150)

model.minimize(np.sum(2 * length * cable["price"] + 1.5 / u.W * current * drop) + joints.sum(), name="cost")
model.subject_to(current <= cable["rating"], name="heat")
model.subject_to(area[1:] <= area[:-1], name="taper")
model.subject_to(drop.sum() <= allowed, name="drop")

sweep = model.sweep({allowed: [12, 16, 20, 24] * u.V}, time_limit=60)
print(sweep)

allowed.value = 12 * u.V
conflict = model.conflict(time_limit=60)
print(f"\nno cables keep the drop under {conflict.relaxation[0].new:.1f} V")
