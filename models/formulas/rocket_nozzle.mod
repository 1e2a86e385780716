# Chamber pressure and expansion of a rocket nozzle, by the isentropic relations.
param k = 1.22;
var pc >= 1e6, <= 2e7;
var pe >= 1e3, <= 3e5;
var throat >= 1e-4, <= 0.1;
var expansion = (2/(k + 1))^(1/(k - 1))*(pc/pe)^(1/k)/sqrt((k + 1)/(k - 1)*(1 - (pe/pc)^((k - 1)/k)));
var coefficient = sqrt(2*k^2/(k - 1)*(2/(k + 1))^((k + 1)/(k - 1))*(1 - (pe/pc)^((k - 1)/k)))
    + (pe - 3e4)/pc*expansion;
minimize mass: 120*pc*throat/1700 + 900*throat*expansion + 2.5e-8*pc*120*pc*throat/1700;
subject to thrust: coefficient*pc*throat >= 1e5;
subject to separation: pe >= 0.4*101325;
