# A lined trapezoidal canal for 40 m^3/s, by Manning's formula, in subcritical flow.
var b >= 0;
var y >= 0;
var z >= 0.5, <= 4;
var A = (b + z*y)*y;
var P = b + 2*y*sqrt(1 + z^2);
minimize cost: 9*A + 25*P + 6*(b + 2*z*y) + 2*A*y;
subject to flow: A*(A/P)^(2/3)*sqrt(0.0012)/0.015 >= 40;
subject to froude: (40/A)/sqrt(9.81*A/(b + 2*z*y)) <= 0.6;
