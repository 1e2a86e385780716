# The lightest plate-fin heat sink in natural convection, with the fin efficiency tanh(mL) / (mL).
var N integer, >= 2, <= 40;
var t >= 0.0005, <= 0.005;
var L >= 0, <= 0.1;
var gap = (0.15 - N*t)/(N - 1);
var elenbaas = 3.5e9*gap^4/0.12;
var h = 0.027/gap*(576/elenbaas^2 + 2.873/sqrt(elenbaas))^-0.5;
var m = sqrt(2*h/(200*t));
minimize mass: 2700*0.12*(N*t*L + 0.15*0.004);
subject to duty: 50*h*0.12*(2*N*L*tanh(m*L)/(m*L) + 0.15 - N*t) >= 70;
subject to room: gap >= 0.002;
