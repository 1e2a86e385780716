# Cycle, time in stock and rate of decay of a perishable good with backorders. Cooling slows the decay.
var T >= 3600, <= 1e7;
var stocked >= 0, <= 1e7;
var decay >= 1e-9, <= 2e-6;
var bought = 0.002/decay*(exp(decay*stocked) - 1);
var held = 0.002/decay^2*(exp(decay*stocked) - decay*stocked - 1);
minimize cost: (150 + 6*(bought - 0.002*stocked) + 1e-7*held + 1.5e-6*0.002*(T - stocked)^2/2)/T
    + 1e-4*log(2e-6/decay);
subject to order: stocked <= T;
