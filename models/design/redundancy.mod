# How many units of what reliability each of three stages in series gets.
set STAGES = 1..3;
param price{STAGES};
param weight{STAGES};
var n{STAGES} integer, >= 1, <= 6;
var r{STAGES} >= 0.5, <= 0.9999;
minimize risk: 1 - prod{i in STAGES} (1 - (1 - r[i])^n[i]);
subject to cost: sum{i in STAGES} price[i]*(-1000/log(r[i]))^1.5*(n[i] + exp(n[i]/4)) <= 110;
subject to mass: sum{i in STAGES} weight[i]*n[i]*exp(n[i]/4) <= 130;
data;
param: price weight := 1 2.3e-5 7  2 1.4e-5 8  3 0.6e-5 9;
