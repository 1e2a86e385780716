# Area and water flow of a counterflow recuperator, by its effectiveness, which is 0/0 at equal capacity rates.
param gas = 5000;
param water = 4180;
param gas_film = 180;
param water_film = 2500;
param drop = 90;
var A >= 1, <= 400;
var flow >= 0.2, <= 4;
var ratio = gas/(water*flow);
var ntu = A/(gas*(1/gas_film + 1/(water_film*flow^0.8)));
var effectiveness = (1 - exp(-ntu*(1 - ratio)))/(1 - ratio*exp(-ntu*(1 - ratio)));
maximize saving: 0.12*gas*drop*effectiveness - 700*A^0.8 - 1500*flow^2.8;
