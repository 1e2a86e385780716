# Service rate and waiting room of an M/M/1/K queue. The share turned away is 0/0 at a load of one.
var mu >= 0.02, <= 0.2;
var K integer, >= 1, <= 30;
var rho = 0.05/mu;
var blocked = (1 - rho)*rho^K/(1 - rho^(K + 1));
maximize profit: 3600*0.05*4*(1 - blocked) - 9000*mu - 3*K;
