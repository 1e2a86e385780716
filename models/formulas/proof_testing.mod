# How often to test a safety valve, and how good a one to buy. Its mean availability is (1 - exp(-x)) / x.
var T >= 0, <= 3e8;
var rate >= 1e-10, <= 1e-6;
var available = (1 - exp(-rate*T))/(rate*T)*T/(T + 14400);
minimize cost: 2e6*(1 - available) + 800*3.15e7/T + 900*(1e-7/rate)^0.6;
