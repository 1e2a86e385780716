# The share of earnings to reinvest, and the years to run a plant. The annuity is 0/0 where growth equals interest.
var kept >= 0, <= 0.9;
var years integer, >= 1, <= 40;
var growth = 0.2*kept^0.7 - 0.02;
maximize worth: 1e6*(1 - kept)*(1 - ((1 + growth)/1.07)^years)/(0.07 - growth) - 9000*years^2;
