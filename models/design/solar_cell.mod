# The finger pitch and width of a solar cell, with its working point on the single-diode curve.
var V >= 0, <= 1;
var J >= 0;
var pitch >= 5e-4, <= 1e-2;
var width >= 2e-5, <= 5e-4;
var series = 90*pitch^2/12 + 3e-8*0.026^2*pitch/(3*0.3*width^2) + 3e-7*pitch/width;
maximize power: V*J;
subject to diode: J = 400*(1 - width/pitch) - 2e-9*(exp((V + J*series)/0.02585) - 1) - (V + J*series)/0.5;
