# The lightest steel tube for a pinned column, by the Perry-Robertson formula. SI units.
param E = 2.1e11;
param strength = 3.55e8;
param bow = 0.003;
param density = 7850;
param load = 4e5;
var D >= 0.03, <= 0.4;
var t >= 0.002, <= 0.014;
var A = 3.14159265*(D^2 - (D - 2*t)^2)/4;
var I = 3.14159265*(D^4 - (D - 2*t)^4)/64;
var euler = 3.14159265^2*E*I/(A*4.5^2);
var mean = (strength + (1 + bow*4.5/sqrt(I/A))*euler)/2;
minimize mass: density*4.5*A;
subject to buckling: load/A <= mean - sqrt(mean^2 - strength*euler);
subject to wall: D/t <= 46;
