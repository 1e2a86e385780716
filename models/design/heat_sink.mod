# The lightest plate-fin heat sink in natural convection, with the fin efficiency tanh(mL) / (mL).
param buoyancy = 3.5e9;
param k_air = 0.027;
param k_fin = 200;
param density = 2700;
param rise = 50;
param heat = 70;
var N integer, >= 2, <= 40;
var t >= 0.0005, <= 0.005;
var L >= 0, <= 0.1;
var gap = (0.15 - N*t)/(N - 1);
var elenbaas = buoyancy*gap^4/0.12;
var h = k_air/gap*(576/elenbaas^2 + 2.873/sqrt(elenbaas))^-0.5;
var m = sqrt(2*h/(k_fin*t));
minimize mass: density*0.12*(N*t*L + 0.15*0.004);
subject to duty: rise*h*0.12*(2*N*L*tanh(m*L)/(m*L) + 0.15 - N*t) >= heat;
subject to room: gap >= 0.002;
