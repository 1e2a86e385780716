# The diameter and flow of a water main, with Colebrook's implicit friction factor.
var D >= 0.05, <= 1.5;
var f >= 0.005, <= 0.1;
var Q >= 0.1, <= 0.6;
var v = 4*Q/(3.14159265*D^2);
minimize cost: 0.08*3000*1100*D^1.4 + 8.76*0.11*(0.1/Q)*9810*Q*(25 + f*3000/D*v^2/19.62)/0.75 + 6000*(1 - 0.1/Q)^0.7
    + 400/Q;
subject to colebrook: 1/sqrt(f) = -2*log10(2.6e-4/(3.7*D) + 2.51/(v*D/1e-6*sqrt(f)));
subject to scour: v >= 0.9;
