function mpc = three_bus
% A ring of a slack, a generator that holds its voltage, and a load.

mpc.version = '2';
mpc.baseMVA = 100;

%   bus type Pd   Qd  Gs  Bs  area Vm Va  kV  zone Vmax Vmin
mpc.bus = [
    1   3    0    0   0   0   1    1  0   230 1    1.1  0.9;
    2   2    10   0   0   0   1    1  0   230 1    1.1  0.9;
    3   1    110  35  0   0   1    1  0   230 1    1.1  0.9;
];

%   bus Pg  Qg  Qmax Qmin Vg    MVA status Pmax Pmin
mpc.gen = [
    1   0   0   999  -999 1.03  100 1      999  0;
    2   60  0   999  -999 1.01  100 1      999  0;
];

%   from to r     x     b     rateA rateB rateC tap shift status angmin angmax
mpc.branch = [
    1    2  0.02  0.30  0.02  0     0     0     0   0     1      -360   360;
    1    3  0.03  0.22  0.03  0     0     0     0   0     1      -360   360;
    2    3  0.04  0.26  0.03  0     0     0     0   0     1      -360   360;
];
