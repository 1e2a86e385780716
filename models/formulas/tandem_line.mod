# Speeds of three stations in a row, for a mean time in the line by Kingman's formula.
var mu1 >= 0.011, <= 0.1;
var mu2 >= 0.011, <= 0.1;
var mu3 >= 0.011, <= 0.1;
var u1 = 0.01/mu1;
var u2 = 0.01/mu2;
var u3 = 0.01/mu3;
var arrivals2 = u1^2*2.5 + (1 - u1^2)*1;
var arrivals3 = u2^2*0.2 + (1 - u2^2)*arrivals2;
minimize cost: 3e5*mu1^0.7 + 5e5*mu2^0.8 + 1.5e5*mu3^0.6;
subject to time: ((1 + 2.5)/2*u1/(1 - u1) + 1)/mu1 + ((arrivals2 + 0.2)/2*u2/(1 - u2) + 1)/mu2
    + ((arrivals3 + 1.4)/2*u3/(1 - u3) + 1)/mu3 <= 900;
