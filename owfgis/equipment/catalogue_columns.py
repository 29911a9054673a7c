"""The columns of a cable catalogue, under the names and units that data sheets use."""

from owfgis.equipment.tables import Column

_OHMS = {"ohm/km": 1.0, "mohm/km": 1e-3, "ohm/m": 1e3, "mohm/m": 1.0}

NAME = Column("name", ("cable", "cable name", "cable type", "type", "id", "designation", "label"))
COST = Column(
    "cost_per_m",
    ("cost", "installed cost", "unit cost", "price", "unit price", "capex"),
    {"/m": 1.0, "/metre": 1.0, "/meter": 1.0, "/km": 1e-3, "k/km": 1.0, "M/km": 1e3},
)
INDUCTANCE = Column("inductance_mh_per_km", ("inductance", "l"), {"mH/km": 1.0}, small=True)
SHARE = Column(
    "laying_share", ("laying share", "installation share"), {"%": 0.01, "pct": 0.01}, small=True
)
NUMERIC = (
    COST,
    Column(
        "voltage_kv",
        ("voltage", "rated voltage", "nominal voltage", "un", "u", "kv"),
        {"kV": 1.0, "V": 1e-3},
    ),
    Column(
        "ampacity_a",
        ("ampacity", "current", "rated current", "current rating", "current capacity", "imax"),
        {"A": 1.0, "amps": 1.0, "kA": 1e3},
    ),
    Column(
        "capacity_mw",
        ("capacity", "power", "rated power", "power rating", "mw"),
        {"MW": 1.0, "MVA": 1.0, "kW": 1e-3},
    ),
    Column("resistance_ohm_per_km", ("resistance", "ac resistance", "rac", "r"), _OHMS),
    Column("reactance_ohm_per_km", ("reactance", "x"), _OHMS),
    INDUCTANCE,
    Column("capacitance_nf_per_km", ("capacitance", "c"), {"nF/km": 1.0, "µF/km": 1e3}),
    Column(
        "cross_section_mm2",
        ("cross section", "conductor size", "size", "section", "area", "csa", "mm2"),
        {"mm2": 1.0, "sqmm": 1.0},
    ),
    SHARE,
)

# Wide enough for any real cable, and narrow enough to catch a factor of 1,000.
PLAUSIBLE = {
    "voltage_kv": (0.4, 1200.0),
    "ampacity_a": (5.0, 20_000.0),
    "capacity_mw": (0.0, 10_000.0),
    "resistance_ohm_per_km": (0.001, 5.0),
    "reactance_ohm_per_km": (0.001, 5.0),
    "capacitance_nf_per_km": (5.0, 5000.0),
    "laying_share": (0.0, 1.0),
}
