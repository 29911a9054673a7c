import numpy as np
import pytest
from scipy.stats import weibull_min

from owfgis import read_site
from owfgis.equipment.catalogue import array_catalogue
from tests.site.builders import UTM, XY, refusal, write, xy_of

POSITIONS = "x: [494000, 4.95e5, 496000.], y: [5718000, 5718200, 5718400]"
TURBINE = """
hub_height: 160
performance:
  rated_power: 8000000
  cutout_wind_speed: 25
  power_curve: {power_wind_speeds: [4, 12, 30], power_values: [0, 8e6, 8e6]}
"""
SITE = """
boundaries: {polygons: [{x: [493000, 497000, 497000, 493000], y: [5717e3, 5717e3, 572e4, 572e4]}]}
exclusions: {circle: {center: {x: 494500, y: 5719000}, radius: 100}}
bathymetry:
  coordinates: {x: [493000, 497000, 493000, 497000], y: [5717e3, 5717e3, 572e4, 572e4]}
  depth: [20, 40, 20, 40]
energy_resource:
  wind_resource:
    sector_probability: {data: [0.25, 0.75], dims: [wind_direction]}
    weibull_a: {data: [9, 11], dims: [wind_direction]}
    weibull_k: {data: 2.0, dims: []}
    height: 10
    shear: {alpha: 0.125, h_ref: 10}
"""
OLD = f"""
layouts: {{initial_layout: {{coordinates: {{{POSITIONS}}}}}}}
turbines: !include turbine.yaml
electrical_substations: {{coordinates: {{x: [495000], y: [5719000]}}}}
electrical_collection_array:
  cables: {{cross_section: [95, 240], current_capacity: [300, 480], turbines_supplied: [4, 6]}}
"""
NEW = f"""
layouts:
  - coordinates: {{{POSITIONS}, crs: "{UTM}"}}
    turbine_types: [0, 0, 1]
    turbine_identifiers: [NO, 010, A3]
turbine_types: {{0: !include turbine.yaml , 1: {{performance: {{rated_power: 1.5e7}}}}}}
electrical_substations:
  - electrical_substation: {{coordinates: {{x: [495000], y: [5719000]}}, capacity: 300}}
electrical_collection_array:
  cables: {{cross_section: [95, 240], capacity: [30, 50], cost: [206, 287]}}
"""


def system(folder, farm, site=SITE):
    write(folder / "parts" / "turbine.yaml", TURBINE)
    write(folder / "parts" / "farm.yaml", farm)
    write(folder / "site.yaml", site)
    text = "site: !include site.yaml\nwind_farm: !include parts/farm.yaml\n"
    return write(folder / "system.yaml", text)


@pytest.mark.parametrize(("farm", "crs"), [(OLD, UTM), (NEW, None)], ids=["old", "2"])
def test_both_forms_give_layers_depths_and_wind(tmp_path, farm, crs):
    site = read_site(system(tmp_path, farm), crs=crs)
    assert (xy_of(site.turbines) == XY).all() and len(site.substations) == 1
    assert site.boundary.area.sum() == 12e6
    assert site.exclusion_area.area == pytest.approx(np.pi * 100**2, rel=0.01)
    assert site.bathymetry.depth_at(XY) == pytest.approx([25, 30, 35])
    at_hub = [[0.25, 9 * 2**0.5, 2], [0.75, 11 * 2**0.5, 2]]
    assert np.array(site.settings.wind.sectors) == pytest.approx(np.array(at_hub))
    assert site.settings.wind.power_curve == ((4, 0), (12, 8e6), (25, 8e6))
    assert len(site.sources) == 4 and any("from 10 m to 160 m" in note for note in site.notes)


def test_old_cables_count_turbines_and_borrow_their_prices(tmp_path):
    cables = array_catalogue(read_site(system(tmp_path, OLD), crs=UTM).settings.array)
    assert [(c.capacity_mw, c.voltage_kv, c.cost_per_m) for c in cables] == [
        (32, 66, 508),
        (48, 66, 572),
    ]


def test_version_2_has_names_types_and_prices(tmp_path):
    site = read_site(system(tmp_path, NEW))
    assert list(site.turbines["id"]) == ["NO", "010", "A3"]
    assert list(site.turbines["power_mw"]) == [8, 8, 15]
    assert list(site.substations["capacity_mw"]) == [300]
    cables = array_catalogue(site.settings.array)
    assert [(c.capacity_mw, c.cost_per_m) for c in cables] == [(30, 206), (50, 287)]


@pytest.mark.parametrize("capacity", ["[2, 3]", "[3e7, 4.5e7]", "[262.43, 393.65]"])
def test_the_unit_of_a_cables_capacity_is_told_by_its_size(tmp_path, capacity):
    site, notes = read_site(system(tmp_path, NEW.replace("[30, 50]", capacity))), []
    cables = array_catalogue(site.settings.array, note=notes.append)
    assert [cable.capacity_mw for cable in cables] == pytest.approx([30, 45], abs=0.01)
    assert "capacity is read as" in notes[0]


def test_a_table_of_probabilities_gives_back_its_weibull(tmp_path):
    speeds = np.arange(0.25, 40, 0.5)
    table = [weibull_min.pdf(speeds, 2.3, scale=10).tolist()] * 2
    resource = (
        f"wind_speed: {speeds.tolist()}, probability: "
        f"{{data: {table}, dims: [wind_direction, wind_speed]}}"
    )
    site = read_site(system(tmp_path, NEW, f"energy_resource: {{wind_resource: {{{resource}}}}}"))
    assert site.settings.wind.sectors[0] == pytest.approx((1, 10, 2.3), abs=0.01)


def test_a_project_file_overrules_the_wind_and_the_cables(tmp_path):
    system(tmp_path, NEW)
    cables = write(tmp_path / "c.csv", "name,capacity_mw,cost_per_m\nA,30,500\n")
    text = 'site = "system.yaml"\narray.cables = "c.csv"\nwind.scenarios = [[1, 1]]'
    settings = read_site(write(tmp_path / "p.toml", text)).settings
    assert settings.array.cables == cables and not settings.wind.sectors


@pytest.mark.parametrize(
    ("farm", "cause"),
    [
        (OLD, "--crs"),
        (NEW.replace("494000, ", ""), "wind_farm.layouts[0].coordinates.y has 3 values, where 2"),
        (NEW.replace("[0, 0, 1]", "[0, 0, 2]"), "names type 2"),
        (NEW.replace("turbine.yaml", "turbin.yaml"), "Did you mean turbine.yaml?"),
        ("layouts: !include ../system.yaml", "includes itself"),
        ("layouts: [1,\n  2", "not valid YAML at line 2"),
        ("layouts: !!python/name:os.getcwd", "not valid YAML"),
        ("name: x", "layouts is missing"),
    ],
    ids=range(8),
)
def test_faults_are_named_by_their_place(tmp_path, farm, cause):
    assert cause in refusal(read_site, system(tmp_path, farm))


def test_limits_on_includes_and_aliases(tmp_path):
    for depth in range(12):
        write(tmp_path / f"{depth}.yaml", f"site: !include {depth + 1}.yaml")
    assert "deeper than the limit of 10" in refusal(read_site, tmp_path / "0.yaml")
    lines = [f"k{n}: &k{n} [{', '.join([f'*k{n - 1}' if n else '1'] * 9)}]" for n in range(9)]
    assert "aliases" in refusal(read_site, write(tmp_path / "a.yaml", "\n".join(lines)))
