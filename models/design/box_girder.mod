# The lightest welded box girder under its own weight and a point load, with a floor on its first frequency.
param density = 7850;
param E = 2.1e11;
param load = 1e5;
param strength = 1.6e8;
param deck = 200;
var H >= 0.1, <= 1.2;
var B >= 0.1, <= 0.6;
var web >= 0.003, <= 0.03;
var flange >= 0.003, <= 0.04;
var A = B*H - (B - 2*web)*(H - 2*flange);
var I = (B*H^3 - (B - 2*web)*(H - 2*flange)^3)/12;
minimize mass: density*12*A;
subject to stress: (load*12/4 + density*9.81*A*12^2/8)*H/(2*I) <= strength;
subject to sag: load*12^3/(48*E*I) + 5*density*9.81*A*12^4/(384*E*I) <= 12/600;
subject to frequency: 3.14159265/(2*12^2)*sqrt(E*I/(density*A + deck)) >= 9;
subject to web_buckling: (H - 2*flange)/web <= 120;
subject to flange_buckling: (B - 2*web)/flange <= 38;
subject to lateral: H/B <= 3;
