# The steps of a cone pulley grow geometrically. Their diameters add up to a geometric sum, 0/0 at a ratio of one.
var first >= 0.02, <= 0.2;
var q >= 0.7, <= 1.5;
minimize inertia: 7850*0.03*3.14159265/32*first^4*(q^24 - 1)/(q^4 - 1) + 0.02*(q - 1.1)^2;
subject to total: first*(q^6 - 1)/(q - 1) >= 0.6;
