from owfgis import Site
from owfgis.progress import Progress
from owfgis.site.designs.drawn import read_drawing, snap_cables
from tests.site.builders import turbines, write


def test_cables_may_be_a_table_of_wkt(tmp_path):
    text = "Size;Locked;WKT\n240;Yes;LINESTRING (494003 5718000, 495000 5718200)\n"
    site, progress = Site(turbines=turbines()), Progress()
    drawing = read_drawing(write(tmp_path / "cables.csv", text), site, progress)
    cables, _ = snap_cables(drawing, site, site.settings, progress)
    rows = cables[["from_id", "to_id", "cable", "locked"]].to_numpy().tolist()
    assert rows == [["A1", "A2", "240", True]]
