# Two layers of insulation on a steam pipe, at least yearly cost per metre. The outer one melts above 500 K.
param r0 = 0.057;
var r1 >= r0, <= 0.4;
var r2 >= r0, <= 0.5;
var surface >= 293, <= 333;
var loss = (770 - surface)/(log(r1/r0)/(6.2832*0.085) + log(r2/r1)/(6.2832*0.04));
minimize cost: 0.35*loss + 3.1416*(900*(r1^2 - r0^2) + 350*(r2^2 - r1^2));
subject to skin: loss = 6.2832*r2*(1.32*((surface - 293)/(2*r2))^0.25*(surface - 293)
    + 0.3*5.67e-8*(surface^4 - 293^4));
subject to interface: 770 - loss*log(r1/r0)/(6.2832*0.085) <= 500;
subject to order: r2 >= r1;
