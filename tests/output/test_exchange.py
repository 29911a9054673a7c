from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from PIL import Image

from owfgis import InputError
from owfgis.output.pandapower import write_pandapower
from owfgis.output.png import write_png
from owfgis.output.windio import write_windio
from tests.output.builders import ORIGIN, small_design, with_layers


def test_windio_validates_the_file_and_reads_the_same_network(tmp_path):
    windio = pytest.importorskip("windIO")
    ids = ("1e3", "no", "!include x", "S", "L")
    path = write_windio(small_design(ids, ("a\nb: c", "thick")), tmp_path / "farm.yaml")
    farm = windio.validate(path, "plant/wind_farm")
    (layout,) = farm["layouts"]
    assert layout["turbine_identifiers"] == list(ids[:3])
    assert layout["coordinates"]["x"] == [ORIGIN[0] + x for x in (700, 1300, 700)]
    assert farm["electrical_collection_array"]["edges"] == [[0, 1, 0], [1, -1, 1], [2, -1, 0]]
    assert farm["electrical_collection_array"]["cables"]["cost"] == [100, 300]


def test_pandapower_runs_the_tables_as_the_manual_shows(design, tmp_path):
    pp = pytest.importorskip("pandapower")
    write_pandapower(design, tmp_path)
    buses, lines = pd.read_csv(tmp_path / "buses.csv"), pd.read_csv(tmp_path / "lines.csv")
    net = pp.create_empty_network()
    pp.create_buses(net, len(buses), buses.vn_kv, index=buses.bus, name=buses.name)
    pp.create_sgens(net, buses.bus, buses.p_mw)
    for bus in buses.bus[buses.kind == "substation"]:
        pp.create_ext_grid(net, bus)
    for line in lines.to_dict("records"):
        pp.create_line_from_parameters(net, **line)
    pp.runpp(net, numba=False)
    loss_mw = (10 / 33) ** 2 * 0.2 * (0.65 + 1.05) + (20 / 33) ** 2 * 0.05 * 0.85
    assert net.res_line.pl_mw.sum() == pytest.approx(loss_mw, rel=0.01)
    assert net.res_line.loading_percent.tolist() == pytest.approx([87.5, 43.7, 87.5], rel=0.01)


def test_an_open_cable_is_out_of_service_and_gaps_are_told(design, tmp_path):
    ring = with_layers(design, array_cables=design.array_cables.assign(normally_open=[1, 0, 0]))
    catalogue = design.tables["catalogue"].assign(reactance_ohm_per_km=None)
    with pytest.warns(UserWarning, match="no reactance_ohm_per_km"):
        write_pandapower(replace(ring, tables={"catalogue": catalogue}), tmp_path)
    lines = pd.read_csv(tmp_path / "lines.csv")
    assert lines.in_service.tolist() == [False, True, True]
    assert lines.x_ohm_per_km.isna().all()


def test_a_result_without_an_array_says_so(design, tmp_path):
    with pytest.raises(InputError, match="no array cables"):
        write_windio(replace(design, layers={}), tmp_path / "farm.yaml")


def test_the_picture_shows_each_cable_type_whatever_its_name(hostile, tmp_path):
    picture = np.asarray(Image.open(write_png(hostile, tmp_path / "plan.png")).convert("RGB"))
    maps = picture[:, : int(0.8 * picture.shape[1])]
    for colour in ((0xF0, 0xA0, 0x00), (0x6A, 0x1B, 0x9A)):
        assert (maps == colour).all(axis=2).sum() > 500
