function mpc = two_bus
% A slack at 1 pu feeds 80 MW through a reactance of 0.5 pu. The squared voltage at the load is
% 0.8 or 0.2, and no real solution remains beyond 100 MW.

mpc.version = '2';
mpc.baseMVA = 100;

%   bus type Pd  Qd  Gs  Bs  area Vm Va  kV  zone Vmax Vmin
mpc.bus = [
    1   3    0   0   0   0   1    1  0   230 1    1.1  0.9;
    2   1    80  0   0   0   1    1  0   230 1    1.1  0.9;
];

%   bus Pg  Qg  Qmax Qmin Vg  MVA status Pmax Pmin
mpc.gen = [
    1   0   0   999  -999 1   100 1      999  0;
];

%   from to r  x    b  rateA rateB rateC tap shift status angmin angmax
mpc.branch = [
    1    2  0  0.5  0  0     0     0     0   0     1      -360   360;
];
