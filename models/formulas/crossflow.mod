# A crossflow air cooler with both fluids unmixed, by the usual correlation for its effectiveness.
var A >= 5, <= 900;
var air >= 3, <= 80;
var ratio = 3000/(1005*air);
var ntu = 38*(air/A)^0.6*8*A/3000;
minimize cost: 260*A^0.85 + 4e4*air^2.8/A^1.8;
subject to duty: 3000*65*(1 - exp(ntu^0.22/ratio*(exp(-ratio*ntu^0.78) - 1))) >= 1.5e5;
