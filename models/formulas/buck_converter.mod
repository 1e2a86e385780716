# The least loss of a buck converter from 24 V to 5 V at 4 A, in a given volume.
var f >= 2e4, <= 3e6;
var L >= 1e-7, <= 1e-3;
var C >= 1e-7, <= 5e-3;
var die >= 1e-7, <= 2e-5;
var ripple = (24 - 5)*(5/24)/(L*f);
minimize loss: (4^2 + ripple^2/12)*(3e-8/die + 4*sqrt(L)*(1 + sqrt(f/1e6))) + f*(0.5*24*4*8e-9 + 2e-4*die*24^2)
    + 2e-6*f^1.4*(L*ripple)^2.3*1e9;
subject to output_ripple: ripple*sqrt((1/(8*f*C))^2 + (2e-7/C)^2) <= 0.02;
subject to continuous: ripple/2 <= 4;
subject to volume: 1.5e-3*(L*(4 + ripple/2)^2)^0.75 + 4e-3*C <= 3e-6;
