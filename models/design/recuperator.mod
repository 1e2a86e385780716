# Area and water flow of a counterflow recuperator, by its effectiveness, which is 0/0 at equal capacity rates.
var A >= 1, <= 400;
var flow >= 0.2, <= 4;
var ratio = 5000/(4180*flow);
var ntu = A/(5000*(1/180 + 1/(2500*flow^0.8)));
var effectiveness = (1 - exp(-ntu*(1 - ratio)))/(1 - ratio*exp(-ntu*(1 - ratio)));
maximize saving: 0.12*5000*90*effectiveness - 700*A^0.8 - 1500*flow^2.8;
