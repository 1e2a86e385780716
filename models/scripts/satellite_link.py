"""The cheapest dish, amplifier and receiver for a satellite uplink. The data and the prices are made up.

A larger dish has more gain, but its narrower beam loses more to an error in pointing. Levels in decibels are
plain numbers. The proof of the nominal design is written to link.jsonl.gz, and the robust one to link.json.
"""

import math

import pint

import signofrac

u = pint.get_application_registry()

model = signofrac.Model("satellite link")
dish = model.continuous("dish", 0.3, 5, units="m")
power = model.continuous("power", 1, 200, units="W")
noise = model.choice("noise", [120, 180, 290], units="K")
rate = model.parameter("rate", 20e6 / u.s)
rain = model.parameter("rain", 3)
pointing = model.parameter("pointing", 0.15 * u.deg)

wavelength = u.speed_of_light / (14 * u.GHz)
gains = 0.6 * (math.pi * dish / wavelength) ** 2 * 1000
received = power * gains * (wavelength / (4 * math.pi * 38_000 * u.km)) ** 2
signal = 10 * signofrac.log10(received / (u.boltzmann_constant * noise * rate))  # a bit's energy over noise
losses = rain + 12 * (pointing / (70 * u.deg * wavelength / dish)) ** 2

model.minimize(900 * (dish / u.m) ** 2.2 + 350 * (power / u.W) ** 0.8 + 3e5 * u.K / noise, name="cost")
model.subject_to(signal - losses >= 6, name="signal")

nominal = model.solve(certificate="link.jsonl.gz", time_limit=60)
print(model.check("link.jsonl.gz"), model.sensitivities(nominal), sep="\n\n", end="\n\n")

built = {"tolerance": {dish: 5 * u.mm, power: "10%"}, "time_limit": 60}
weather = {rain: (1, 6), pointing: (0, 0.25) * u.deg}
print(model.worst_case(nominal, uncertain=weather, **built), end="\n\n")
model.solve(uncertain=weather, **built).save("link.json")
print(signofrac.load("link.json"), end="\n\n")

cuts = model.alpha_cuts({rain: (1, 3, 8)}, levels=[0, 0.5, 1], time_limit=60)
print(cuts)
