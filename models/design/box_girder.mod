# The lightest welded box girder under its own weight and a point load, with a floor on its first frequency.
var H >= 0.1, <= 1.2;
var B >= 0.1, <= 0.6;
var web >= 0.003, <= 0.03;
var flange >= 0.003, <= 0.04;
var A = B*H - (B - 2*web)*(H - 2*flange);
var I = (B*H^3 - (B - 2*web)*(H - 2*flange)^3)/12;
minimize mass: 7850*12*A;
subject to stress: (1e5*12/4 + 7850*9.81*A*12^2/8)*H/(2*I) <= 1.6e8;
subject to sag: 1e5*12^3/(48*2.1e11*I) + 5*7850*9.81*A*12^4/(384*2.1e11*I) <= 12/600;
subject to frequency: 3.14159265/(2*12^2)*sqrt(2.1e11*I/(7850*A + 200)) >= 9;
subject to web_buckling: (H - 2*flange)/web <= 120;
subject to flange_buckling: (B - 2*web)/flange <= 38;
subject to lateral: H/B <= 3;
