# The lightest steel tube for a pinned column, by the Perry-Robertson formula. SI units.
var D >= 0.03, <= 0.4;
var t >= 0.002, <= 0.014;
var A = 3.14159265*(D^2 - (D - 2*t)^2)/4;
var I = 3.14159265*(D^4 - (D - 2*t)^4)/64;
var euler = 3.14159265^2*2.1e11*I/(A*4.5^2);
var mean = (3.55e8 + (1 + 0.003*4.5/sqrt(I/A))*euler)/2;
minimize mass: 7850*4.5*A;
subject to buckling: 4e5/A <= mean - sqrt(mean^2 - 3.55e8*euler);
subject to wall: D/t <= 46;
