"""The names and numbers of MATPOWER's columns, in the order in which its functions return them."""


def _numbered(names: str, first: int = 1) -> dict[str, int]:
    return {name: number for number, name in enumerate(names.split(), first)}


INDEX_FUNCTIONS = {
    "idx_bus": _numbered("PQ PV REF NONE")
    | _numbered("BUS_I BUS_TYPE PD QD GS BS BUS_AREA VM VA BASE_KV ZONE VMAX VMIN")
    | _numbered("LAM_P LAM_Q MU_VMAX MU_VMIN", 14),
    "idx_gen": _numbered("GEN_BUS PG QG QMAX QMIN VG MBASE GEN_STATUS PMAX PMIN")
    | _numbered("MU_PMAX MU_PMIN MU_QMAX MU_QMIN", 22)
    | _numbered("PC1 PC2 QC1MIN QC1MAX QC2MIN QC2MAX RAMP_AGC RAMP_10 RAMP_30 RAMP_Q APF", 11),
    "idx_brch": _numbered("F_BUS T_BUS BR_R BR_X BR_B RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS")
    | _numbered("PF QF PT QT MU_SF MU_ST", 14)
    | _numbered("ANGMIN ANGMAX", 12)
    | _numbered("MU_ANGMIN MU_ANGMAX", 20),
    "idx_cost": _numbered("PW_LINEAR POLYNOMIAL") | _numbered("MODEL STARTUP SHUTDOWN NCOST COST"),
}
CONSTANTS = {name: n for columns in INDEX_FUNCTIONS.values() for name, n in columns.items()}

USED = {
    "bus": ("BUS_I", "BUS_TYPE", "PD", "QD", "GS", "BS", "VA"),
    "gen": ("GEN_BUS", "PG", "QG", "VG", "GEN_STATUS"),
    "branch": ("F_BUS", "T_BUS", "BR_R", "BR_X", "BR_B", "TAP", "SHIFT", "BR_STATUS"),
}
"""A power flow depends on these columns."""

OPTIONAL = {"bus": ("VM",), "gen": ("QMAX", "QMIN"), "branch": ("RATE_A",)}
"""Only some studies use these columns, and they are not checked until then."""
BRANCH_EXTRAS = (
    "branch_g",
    "branch_g_asym",
    "branch_b_asym",
    "branch_r_asym",
    "branch_x_asym",
    "branch_joins",
)
"""pandapower adds these: a branch's conductance, and what its far end has over its near one.

The last is ours. It marks the branches that are meant to have no impedance, and join their buses.
"""
LEAST_IMPEDANCE = 1e-10
"""Below this impedance in pu, the rounding of a branch's flow shows in the voltages."""
DC_LINE = _numbered(
    "F_BUS T_BUS BR_STATUS PF PT QF QT VF VT PMIN PMAX QMINF QMAXF QMINT QMAXT LOSS0 LOSS1"
)
NEEDED = frozenset({"baseMVA", "dcline", *USED, *BRANCH_EXTRAS})
