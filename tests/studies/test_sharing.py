import pytest

import owfgis
from tests.export.builders import farm, layer


def total(design):
    return design.summary["array"]["capex"] + design.summary["export"]["investment"]


def test_a_turbine_changes_substation_to_save_an_export_cable_size(tmp_path):
    """Seven turbines stand by S0 and five by S1, and the small cable carries six."""
    (cables := tmp_path / "export.csv").write_text(
        "name,mode,voltage_kv,capacity_mw,cost_per_m\nsmall,hvac,132,63,400\nlarge,hvac,132,130,900\n"
    )
    settings = {"export.cables": cables, "export.circuits": 1, "array.objective": "capex"}
    stations = ((3000, 800), (10_500, 800))
    site = farm(substations=stations, landfall=(6000, 30_000), settings=settings)
    row = layer([(1000 * x, 0) for x in range(14) if x not in (7, 8)], power_mw=[10] * 12)
    site = site.replace(turbines=row)
    design = owfgis.plan(site, quick=True)
    assert list(design.export_cables["cable"]) == ["small", "small"]
    assert any("substations take at most: S0 63 MW" in note for note in design.notes)

    def split(first):
        limited = site.substations.assign(capacity_mw=[10 * first, 10 * (12 - first)])
        return total(owfgis.plan(site.replace(substations=limited), quick=True))

    assert total(design) == pytest.approx(min(map(split, (5, 6, 7))))
    assert total(owfgis.plan(site, quick=True, start=design)) == pytest.approx(total(design))
    shortest = owfgis.plan(site, quick=True, objective="length")
    assert "large" in list(shortest.export_cables["cable"])
