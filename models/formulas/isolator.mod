# The spring and damper that pass least force from an 80 kg machine at its two speeds.
var k >= 1e4, <= 5e6;
var c >= 10, <= 2e4;
var zeta = c/(2*sqrt(k*80));
var slow = 60/sqrt(k/80);
var fast = 300/sqrt(k/80);
minimize passed: sqrt((1 + (2*zeta*slow)^2)/((1 - slow^2)^2 + (2*zeta*slow)^2))
    + 4*sqrt((1 + (2*zeta*fast)^2)/((1 - fast^2)^2 + (2*zeta*fast)^2));
subject to static_sag: 80*9.81/k <= 0.008;
subject to resonance: sqrt(1 + 4*zeta^2)/(2*zeta) <= 5;
