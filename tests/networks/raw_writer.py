"""Writes RAW files of each version. It shares nothing with the reader, not even the layouts."""

OWNERS = "1,1.0,0,1.0,0,1.0,0,1.0"
ORDER = {
    30: "bus load generator branch transformer area dc vsc switched table mtdc sections zone "
    "transfer owner facts",
    31: "bus load shunt generator branch transformer area dc vsc table mtdc sections zone "
    "transfer owner facts switched",
    32: "bus load shunt generator branch transformer area dc vsc table mtdc sections zone "
    "transfer owner facts switched gne",
    33: "bus load shunt generator branch transformer area dc vsc table mtdc sections zone "
    "transfer owner facts switched gne induction",
    34: "settings bus load shunt generator branch switch transformer area dc vsc table mtdc "
    "sections zone transfer owner facts switched gne induction substation",
}
ORDER[35] = ORDER[34]


class Raw:
    def __init__(self, version=33):
        self.version, self.header = version, f"0, 100.00, {version}, 0, 0, 50.00 / a comment"
        self.sections = {name: [] for name in ORDER[version].split()}

    def add(self, section, *lines):
        self.sections[section] += lines
        return self

    def text(self):
        lines = [self.header, "A title's quote is never closed", ""]
        for name, records in self.sections.items():
            lines += [*records, f"0 / END OF {name.upper()} DATA"]
        return "\n".join([*lines, "Q", ""])

    def ratings(self, first):
        return f"{first}" + ",7.0" * (11 if self.version >= 34 else 2)

    def bus(self, number, kind=1, kv=230.0, shunt=0j, vm=1.0, va=0.0):
        start = f"{number},'BUS {number}',{kv},{kind}"
        if self.version == 30:
            return self.add("bus", f"{start},{shunt.real},{shunt.imag},3,2,{vm},{va},4")
        if shunt:
            self.add("shunt", f"{number},'1',1,{shunt.real},{shunt.imag}")
        return self.add(
            "bus", f"{start},3,2,4,{vm},{va}" + ",1.1,0.9,1.1,0.9" * (self.version > 32)
        )

    def load(self, bus, power, current=0j, admittance=0j, status=1, name="1", own=(0, 0, 0)):
        parts = ",".join(f"{part.real},{part.imag}" for part in (power, current, admittance))
        rest = {30: "", 31: "", 32: ",1", 33: ",1,0"}.get(
            self.version, ",1,0,{},{},{}".format(*own)
        )
        return self.add("load", f"{bus},'{name}',{status},3,2,{parts},4{rest}")

    def machine(self, bus, p, setpoint, limit=300.0, status=1, name="1", remote=0, wind=0):
        node = ",0" * (self.version == 35)
        rest = f",{wind},1.0" * (self.version > 30)
        return self.add(
            "generator",
            f"{bus},'{name}',{p},0.0,{limit},{-limit},{setpoint},{remote}{node},100.0,0.0,1.0,0.0,"
            f"0.0,1.0,{status},100.0,300.0,0.0{node},{OWNERS}{rest}",
        )

    def line(self, near, far, z, b=0.0, status=1, name="1", ends=(0j, 0j), rating=150.0):
        title = "'A LINE'," * (self.version >= 34)
        shunts = ",".join(f"{end.real},{end.imag}" for end in ends)
        return self.add(
            "branch",
            f"{near},{far},'{name}',{z.real},{z.imag},{b},{title}{self.ratings(rating)},{shunts},"
            f"{status}{',1' * (self.version > 30)},0.0,{OWNERS}",
        )

    def switch(self, near, far, status=1, x=0.0001):
        return self.add("switch", f"{near},{far},'@1',{x},{self.ratings(90.0)},{status},1,1,2,'S'")

    def winding(self, ratio=1.0, nominal=0.0, angle=0.0, control=0, table=0):
        node = ",0" * (self.version == 35)
        return (
            f"{ratio},{nominal},{angle},{self.ratings(80.0)},{control},0{node},1.1,0.9,1.1,0.9,33,"
            f"{table},0.0,0.0" + ",0.0" * (self.version > 31)
        )

    def transformer(self, buses, impedances, windings, codes="1,1,1", iron=0j, status=1, zcod=0):
        """The impedances are a line of text, and so is each winding."""
        ends = ",".join(map(str, (*buses, 0)[:3]))
        rest = ",' '" * (self.version > 32) + f",{zcod}" * (self.version > 33)
        first = f"{ends},'T',{codes},{iron.real},{iron.imag},2,'T',{status},{OWNERS}{rest}"
        return self.add("transformer", first, impedances, *windings)

    def switched_shunt(self, bus, mvar, mode=1, status=1):
        start = {30: f"{mode}", 31: f"{mode}", 35: f"'1',{mode},0,{status}"}
        node, on = (",0", "1,") if self.version == 35 else ("", "")
        return self.add(
            "switched",
            f"{bus},{start.get(self.version, f'{mode},0,{status}')},1.05,0.95,0{node},100.0,' ',"
            f"{mvar},{on}2,5.0",
        )

    def table(self, number, points):
        if self.version < 34:
            return self.add("table", f"{number}," + ",".join(f"{t},{f}" for t, f in points))
        triples = [f"{t},{f.real},{f.imag}" for t, f in (*points, (0.0, 0.0))]
        first, *rest = (",".join(triples[k : k + 6]) for k in range(0, len(triples), 6))
        return self.add("table", f"{number},{first}", *rest)

    def substation(self, nodes, switches, terminals):
        """Nodes are (number, bus, status), and switches (node, node, status)."""
        return self.add(
            "substation",
            "1,'STATION',0.0,0.0,0.1",
            *(f"{node},'N',{bus},{status},1.0,0.0" for node, bus, status in nodes),
            "0 / END OF NODES",
            *(f"{a},{b},'1','S',2,{status},1,0.0001,0,0,0" for a, b, status in switches),
            "0 / END OF SWITCHES",
            *terminals,
            "0 / END OF TERMINALS",
        )


def four_buses(version=33, transformer=True):
    """The twin of ``TWIN``."""
    raw = Raw(version).bus(1, 3).bus(2, 2).bus(5, shunt=1 + 12j).bus(7, kv=115.0)
    raw.load(2, 20 + 5j).load(5, 90 + 30j).load(7, 40 + 15j).load(7, 99j, status=0, name="2")
    raw.machine(1, 0.0, 1.04).machine(2, 70.0, 1.03, limit=1.0)
    raw.line(1, 2, 0.01 + 0.08j, 0.1).line(1, 5, 0.02 + 0.12j, 0.06).line(2, 5, 0.015 + 0.1j, 0.08)
    if transformer:
        raw.transformer((5, 7), "0.003,0.09,100.0", [raw.winding(0.975, angle=5.0), "1.0,0.0"])
    return raw


def everything(version):
    """It has a record of each kind that its version knows."""
    raw = four_buses(version).bus(8, kv=20.0).bus(9).load(8, 5 + 1j, 2 + 1j, 1 - 1j).load(9, 3 + 1j)
    raw.machine(2, 55.0, 1.03, status=0, name="2").line(1, 5, 0.3j, status=0, name="2")
    raw.line(5, 9, 0j, 0.02).line(2, -9, 0.02 + 0.2j, ends=(0.01 - 0.03j, 0.02j))
    windings = [raw.winding(1.02, table=1, control=1), raw.winding(0.99), raw.winding(angle=30.0)]
    star = "0.01,0.2,50.0,0.01,0.15,40.0,0.01,0.1,30.0,1.0,0.0"
    raw.transformer((5, 7, 8), star, windings, "1,2,1", 0.001 - 0.004j)
    raw.table(1, [(0.9 + k / 25, 1 + k / 50) for k in range(6)]).switched_shunt(7, 7.0)
    converter = "{},2,20.0,5.0,0.0,3.0,230.0,1.0,1.0,1.5,0.51,0.00625,0,0,0,'1',0.0".format
    name = "1" if version == 30 else "'DC, ONE'"
    raw.add("dc", f"{name},1,5.0,10.0,500.0,0.0,0.0,0.0,'I',0.0,20,1.0", converter(1), converter(5))
    raw.add("vsc", "'VSC',1,0.5", "2,1,1,100.0,1.0", "5,2,1,-10.0,1.0")
    raw.add(
        "mtdc", f"{name},1,2,1,1,1", converter(1), "1,1,1,1,'A'", "2,0,1,1,'B'", "1,2,'1',1,3.0"
    )
    raw.add("area", "3,1,0.0,10.0,'AREA'").add("zone", "2,'ZONE'").add("owner", "4,'OWNER'")
    raw.add("sections", "1,5,'&1',2").add("transfer", "3,1,'A',10.0")
    raw.add("facts", f"{name},5,0,1,0.0,0.0,1.0,50.0,100.0,0.9,1.1")
    if version >= 32:
        raw.add("gne", "'G','MODEL',2,1,2,11,1,1", "0,1,1", ",".join("0" * 10), "0", "0", "'A'")
    if version >= 33:
        raw.add("induction", "7,'1',1,1,2,3,2,4,1,1,1.0,115.0,1,1.0")
    if version >= 34:
        raw.add("settings", "GENERAL, THRSHZ=0.0001, PQBRAK=0.7", 'RATING, 1, "RATE1", "SET 1"')
        raw.switch(1, 9, status=0)
        raw.substation([(1, 1, 1), (2, 1, 1)], [(1, 2, 1)], ["1,1,'M','1'", "1,2,'B',2,'1'"])
    else:
        raw.line(1, 9, 0.0001j, status=0, name="@1", rating=90.0)
    return raw
