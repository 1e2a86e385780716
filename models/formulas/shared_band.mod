# Four radio links share 20 MHz, and meet their rates at least power, by Shannon's capacity.
set LINKS = 1..4;
param gain{LINKS};
param rate{LINKS};
var band{LINKS} >= 0;
var power{LINKS} >= 0;
minimize total: sum{i in LINKS} power[i];
subject to capacity{i in LINKS}: band[i]*log(1 + gain[i]*power[i]/(4e-21*band[i]))/log(2) >= rate[i];
subject to spectrum: sum{i in LINKS} band[i] <= 2e7;
data;
param: gain rate := 1 2e-12 3e7  2 5e-13 1e7  3 8e-12 4e7  4 1e-13 5e6;
