# The finger pitch and width of a solar cell, with its working point on the single-diode curve.
param sheet = 90;
param resistivity = 3e-8;
param contact = 3e-7;
param light = 400;
param dark = 2e-9;
param thermal = 0.02585;
param shunt = 0.5;
var V >= 0, <= 1;
var J >= 0;
var pitch >= 5e-4, <= 1e-2;
var width >= 2e-5, <= 5e-4;
var series = sheet*pitch^2/12 + resistivity*0.026^2*pitch/(3*0.3*width^2) + contact*pitch/width;
maximize power: V*J;
subject to diode: J = light*(1 - width/pitch) - dark*(exp((V + J*series)/thermal) - 1) - (V + J*series)/shunt;
