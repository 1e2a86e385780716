# The thinnest compound cylinder for an inner pressure of 300 MPa, by Lame's equations and Tresca's criterion.
param a = 0.05;
var b >= 0.051, <= 0.2;
var c >= 0.06, <= 0.4;
var contact >= 0, <= 2e8;
minimize section: 3.14159265*(c^2 - a^2);
subject to liner: 2*3e8*c^2/(c^2 - a^2) - 2*contact*b^2/(b^2 - a^2) <= 5.5e8;
subject to jacket: 2*3e8*a^2*c^2/(b^2*(c^2 - a^2)) + 2*contact*c^2/(c^2 - b^2) <= 4.5e8;
subject to order: c >= b + 0.002;
