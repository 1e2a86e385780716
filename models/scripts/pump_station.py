"""The pump, its speed and the pipe that fill a reservoir most cheaply. The curves and prices are made up.

Each pump's head and efficiency are given at a few flows at full speed. At a share n of that speed, the same
efficiency is reached at n times the flow and n^2 times the head (the affinity laws).
"""

import math

import numpy as np
import pint

import signofrac

u = pint.get_application_registry()
CURVES = {  # flow in m^3/h, head in m, efficiency
    "P40": ([10, 25, 40, 50, 60], [47, 45, 40, 34, 26], [0.33, 0.58, 0.68, 0.66, 0.55]),
    "P65": ([15, 40, 65, 80, 95], [44, 43, 38, 33, 25], [0.35, 0.63, 0.75, 0.73, 0.62]),
    "P90": ([20, 55, 90, 110, 130], [52, 50, 45, 39, 30], [0.34, 0.66, 0.78, 0.76, 0.66]),
    "P140": ([30, 85, 140, 170, 200], [41, 40, 35, 30, 23], [0.36, 0.69, 0.81, 0.79, 0.70]),
}
PRICES = {"P40": 2100, "P65": 2900, "P90": 4300, "P140": 6200}
PIPES = {
    f"DN{bore}": {"bore [mm]": bore, "price [EUR/m]": price}
    for bore, price in [(80, 21), (100, 27), (125, 36), (150, 47), (200, 74)]
}
LIFT, LENGTH, FRICTION = 24 * u.m, 600 * u.m, 0.02
DAILY, DAYS, TARIFF = 900 * u("m^3"), 3650, 0.18 / u.kWh

model = signofrac.Model("pump station")
pump = model.choice("pump", list(CURVES))
pipe = model.choice("pipe", PIPES)
speed = model.continuous("speed", 0.7, 1)
rated = model.continuous("rated flow", 10, 200, units="m^3/h")  # where it runs on its curve at full speed

flows = {name: curve[0] * u("m^3/h") for name, curve in CURVES.items()}
head = speed**2 * pump[{name: np.interp(rated, flows[name], CURVES[name][1] * u.m) for name in CURVES}]
efficiency = pump[{name: np.interp(rated, flows[name], CURVES[name][2]) for name in CURVES}]
flow = speed * rated
velocity = flow / (math.pi / 4 * pipe["bore"] ** 2)
energy = DAYS * DAILY * 1000 * u("kg/m^3") * u.standard_gravity * head / efficiency

model.minimize(pump[PRICES] + LENGTH * pipe["price"] + TARIFF * energy, name="cost")
model.subject_to(head == LIFT + FRICTION * LENGTH / pipe["bore"] * velocity**2 / (2 * u.standard_gravity))
model.subject_to(flow * 18 * u.hour >= DAILY, name="fills")
model.subject_to(rated >= pump[{name: flows[name][0] for name in CURVES}], name="first_point")
model.subject_to(rated <= pump[{name: flows[name][-1] for name in CURVES}], name="last_point")

result = model.solve(time_limit=60)
print(
    f"{result.status}: {result[pump]} at {result[speed]:.0%} speed on {result[pipe]}, "
    f"cost {result.objective:.0f}, {result[flow].to('m^3/h'):.1f~C} at {result[head].to('m'):.1f~}"
)
