"""The trade between the mass and the cost of a flywheel that stores 2 kWh. The data are made up.

It is a thick ring, whose greatest stress is at the bore, and it gives up its energy down to half speed.
A rim faster than 300 m/s needs a better vacuum. The front is drawn in flywheel.png.
"""

import math

import pint

import signofrac

u = pint.get_application_registry()
MATERIALS = {
    "steel": {"density [kg/m^3]": 7850, "strength [MPa]": 900, "poisson": 0.3, "price [EUR/kg]": 4},
    "aluminium": {"density [kg/m^3]": 2810, "strength [MPa]": 430, "poisson": 0.33, "price [EUR/kg]": 9},
    "titanium": {"density [kg/m^3]": 4430, "strength [MPa]": 880, "poisson": 0.34, "price [EUR/kg]": 45},
}

model = signofrac.Model("flywheel")
material = model.choice("material", MATERIALS)
outer = model.continuous("outer", 0.1, 0.5, units="m")
bore = model.continuous("bore", 0.03, 0.4, units="m")
height = model.continuous("height", 0.02, 0.4, units="m")
speed = model.continuous("speed", 3000, 30_000, units="rpm")

density, poisson = material["density"], material["poisson"]
mass = density * math.pi * (outer**2 - bore**2) * height
stress = density * speed**2 / 4 * ((3 + poisson) * outer**2 + (1 - poisson) * bore**2)
housing = 4000 * outer / u.m + signofrac.where(speed * outer <= 300 * u("m/s"), 200, 900)

model.minimize(mass.to("kg"), name="mass")
model.minimize(mass * material["price"] + housing, name="cost")
model.subject_to(0.75 * mass * (outer**2 + bore**2) / 4 * speed**2 >= 2 * u.kWh, name="stores")
model.subject_to(1.5 * stress <= material["strength"], name="bursting")
model.subject_to(bore <= 0.8 * outer, name="rim")

front = model.pareto(points=6, time_limit=60)
front.plot().savefig("flywheel.png")
print(front)

result = model.solve(limits={"mass": 0.25 * u.tonne}, time_limit=60)
print(f"\nwithin 250 kg: {result[material]} at {result[speed]:.0f~}, cost {result['cost']:.0f}")
