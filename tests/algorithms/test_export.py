"""Each exported file is solved again, by Trigpoint and by gama-local, and must give what `adjust` gives."""

from dataclasses import replace

import numpy as np
import pytest
from pyproj import Geod, Transformer

from trigpoint.core.table import Table

from support import SAMPLE_OBSERVATIONS, SAMPLE_STATIONS, shared
from support.exchange import GAMA, cells, gama
from support.field_books import SAMPLE_GSI
from support.gama_local import imported, solve_here, solve_in_gama
from support.processing import refusal, run, run_process


@pytest.fixture(params=["trigpoint", "gama-local"])
def again(request, tmp_path):
    """Export a network, and return the solution of the file and the export's warnings."""

    def solve(inputs, **parameters):
        path = tmp_path / "exported.gkf"
        warnings = run("export", **inputs, **parameters, VARIANCE="apriori", OUTPUT=path).warnings
        found = solve_here(imported(path)) if request.param == "trigpoint" else solve_in_gama(path, tmp_path)
        return found, "\n".join(warnings)

    return solve


def network(folder, text=GAMA):
    (folder / "net.gkf").write_text(text, encoding="utf-8")
    return imported(folder / "net.gkf")


def table(header, *rows):
    columns = zip(header.split(), zip(*rows))
    return Table({name: np.array(cells, object if str in map(type, cells) else float) for name, cells in columns})


def assert_same(found, expected, extra_dof=0, share=0.002):
    fixed_left_out = {name: row for name, row in found.stations.items() if np.nansum(row[3:]) > 0}
    metres, relative = expected.distance_from(found._replace(stations=fixed_left_out))
    assert metres < 1e-5
    assert relative < share
    assert (found.dof, found.defect) == (expected.dof + extra_dof, expected.defect)
    assert found.sigma0**2 * found.dof == pytest.approx(expected.sigma0**2 * expected.dof, rel=1e-3)


def test_every_kind_of_row_comes_back_with_its_sigma_and_correlations(tmp_path):
    def content(inputs):
        rows = cells(inputs["OBSERVATIONS"], "type", "station", "target", "unit", "value", "sigma", "obs_id")
        rounded = {row[-1]: (*map(str, row[:4]), round(row[4], 8), round(row[5], 8)) for row in rows}
        pairs = cells(inputs["CORRELATIONS"], "obs_a", "obs_b", "rho")
        return sorted(rounded.values()), sorted((rounded[a], rounded[b], round(rho, 10)) for a, b, rho in pairs)

    given = network(tmp_path)
    result = run("export", **given)
    back = network(tmp_path, result["OUTPUT"])
    assert content(back) == content(given)
    assert set(cells(back["STATIONS"], "id", "fix")) == set(cells(given["STATIONS"], "id", "fix"))
    assert result.warnings == run("adjust", **given).warnings  # The export has none of its own.


@pytest.mark.parametrize("parameters", [{}, {"CURVATURE": True, "REFRACTION": 0.13}])
def test_a_local_network(tmp_path, again, parameters):
    inputs = network(tmp_path)
    assert_same(again(inputs, **parameters)[0], solve_here(inputs, **parameters))


def test_a_free_network_with_sigmas_from_the_instrument(again):
    readings = imported(SAMPLE_GSI)
    means = run("sets", STATIONS=readings["STATIONS"], OBSERVATIONS=readings["OBSERVATIONS"], SIGMA="given")["OUTPUT"]
    inputs = {"STATIONS": readings["STATIONS"], "OBSERVATIONS": means, "SIGMA_CENTRING": 1}
    # Gama's derivatives are those of the line between the marks, not between instrument and target.
    assert_same(again(inputs)[0], solve_here(inputs), share=0.01)


def test_weighted_and_half_fixed_stations(tmp_path, again):
    inputs = network(tmp_path)
    control = {"fix": np.array(["enh", "n", None, None], object), "prior_h": np.array([np.nan, 0.002, np.nan, np.nan])}
    inputs["STATIONS"] = inputs["STATIONS"].with_columns(control)
    (found, warnings), expected = again(inputs), solve_here(inputs)
    assert found.stations["B"][4] == pytest.approx(1e-5, rel=0.01)
    found.stations["B"][4] = 0
    assert_same(found, expected, extra_dof=1)
    assert "At B the missing component" in warnings


def test_a_set_whose_zero_points_south(tmp_path, again):
    points = {"N": (900, 0, 200.001), "E": (0, 900, 299.999), "S": (-900, 0, 0.001), "W": (0, -900, 99.999)}
    body = "".join(f'<point id="{name}" x="{x}" y="{y}" fix="xy"/>' for name, (x, y, _) in points.items())
    body += '<point id="P" x="0" y="0" adj="xy"/><obs from="P">'
    body += "".join(f'<direction to="{name}" val="{row[2]}" stdev="10"/>' for name, row in points.items())
    inputs = network(tmp_path, gama(body + "</obs>"))
    assert_same(again(inputs)[0], solve_here(inputs))


def test_the_sample_on_the_ellipsoid_goes_to_a_gauss_grid(again):
    inputs = {"STATIONS": SAMPLE_STATIONS, "OBSERVATIONS": SAMPLE_OBSERVATIONS}
    found, warnings = again(inputs)
    adjusted = run("adjust", **inputs)
    lat, lon = adjusted["OUTPUT"]["lat"], adjusted["OUTPUT"]["lon"]
    grid = f"+proj=tmerc +ellps=bessel +lat_0={round(lat.mean())} +lon_0={round(lon.mean())}"
    positions = np.column_stack(Transformer.from_pipeline(grid).transform(lon, lat))
    expected = dict(zip(adjusted["OUTPUT"]["id"], positions))
    assert len(found.stations) >= 5
    for name, row in found.stations.items():
        assert row[:2] == pytest.approx(expected[name], abs=1e-4)
    assert (found.dof, found.sigma0) == (11, pytest.approx(adjusted["SIGMA0"], rel=1e-4))
    assert "reduced to the plane of Gauss" in warnings


def test_baselines_and_azimuths_in_a_grid(again):
    lon, lat = np.array([11.5, 11.51, 11.502]), np.array([48.0, 48.002, 48.008])
    xyz = np.column_stack(Transformer.from_crs(4937, 4936, always_xy=True).transform(lon, lat, [500, 540, 480]))
    east, north = Transformer.from_crs(4258, 25832, always_xy=True).transform(lon, lat)
    errors = iter(np.random.default_rng(0).normal(size=9) * 0.004)
    rows = [
        (f"{a}{b}{axis}", f"gnss_{axis}", "ABC"[a], "ABC"[b], xyz[b, k] - xyz[a, k] + next(errors), 0.002 * (k + 1))
        for a, b in ((0, 1), (1, 2), (2, 0))
        for k, axis in enumerate("xyz")
    ]
    rows.append(("az", "azimuth", "A", "B", Geod(ellps="GRS80").inv(lon[0], lat[0], lon[1], lat[1])[0], 1))
    inputs = {
        "STATIONS": table("id east north height fix", ("A", east[0], north[0], 500, "enh")),
        "OBSERVATIONS": table("obs_id type station target value sigma", *rows),
        "CORRELATIONS": table("obs_a obs_b rho", ("01x", "01z", 0.6), ("01y", "12y", -0.4)),
        "CRS": "EPSG:25832",
    }
    assert_same(again(inputs)[0], solve_here(inputs))


def test_the_urban_network_on_a_flat_earth(tmp_path):
    inputs = imported(shared("reference/dynadjust/urban-network.stn"))
    found = solve_here(network(tmp_path, run("export", **inputs)["OUTPUT"]))
    found.stations["4027"][3] = 0  # It is held in east alone.
    assert_same(found, solve_here(inputs), extra_dof=1)


def test_a_planned_network_gets_error_free_values(tmp_path):
    inputs = network(tmp_path)
    placed = solve_here(inputs).stations
    columns = dict(zip(("east", "north", "height"), np.array(list(placed.values())).T))
    inputs["STATIONS"] = replace(inputs["STATIONS"].with_columns(columns), shapes=None)
    inputs["OBSERVATIONS"] = inputs["OBSERVATIONS"].with_columns({"value": np.full(17, np.nan)})
    found = solve_here(network(tmp_path, run("export", **inputs)["OUTPUT"]))
    assert found.sigma0 < 1e-4
    assert found.stations == {name: pytest.approx(row, abs=1e-6) for name, row in placed.items()}


def test_names_stay_text(tmp_path):
    name = 'Š<b> & "D" ]]>\''
    inputs = network(tmp_path, GAMA.replace('"D"', '"Š&lt;b> &amp; &quot;D&quot; ]]>\'"'))
    back = network(tmp_path, run("export", **inputs)["OUTPUT"])
    assert solve_here(back).stations[name] == pytest.approx(solve_here(inputs).stations[name], abs=1e-5)


def test_what_gama_has_no_place_for_is_named(tmp_path):
    inputs = network(tmp_path, GAMA)
    inputs["OBSERVATIONS"]["use"][3] = "no"
    inputs["CORRELATIONS"] = table("obs_a obs_b rho", ("5", "11", 0.3))
    unused, correlated = run("export", **inputs).warnings[-2:]
    assert "not in the file" in unused and "distance A → D" in unused
    assert "correlations" in correlated and "slope A → C" in correlated


def test_an_undetermined_station_is_named_or_set_aside(tmp_path):
    inputs = network(
        tmp_path, GAMA.replace("<obs>", '<point id="Q" adj="xy"/><obs from="A"><distance to="Q" val="9"/></obs><obs>')
    )
    assert "Q" in refusal("export", **inputs, OUTPUT=tmp_path / "out.gkf")
    assert not (tmp_path / "out.gkf").exists()
    assert '<point id="Q" />' in run("export", **inputs, SET_ASIDE=True)["OUTPUT"]


def test_through_qgis_process(tmp_path):
    path = tmp_path / "sample.xml"
    process = run_process("export", STATIONS=SAMPLE_STATIONS, OBSERVATIONS=SAMPLE_OBSERVATIONS, OUTPUT=path)
    assert process.returncode == 0, process.stderr
    assert path.read_text().count("<angle ") == 21


def test_too_wide_a_covariance_matrix_is_refused_before_the_adjustment(tmp_path):
    """B and C are undetermined, so the adjustment would be refused for another reason."""
    count = 4600
    stations = table("id east north fix", ("A", 0, 0, "en"), ("B", 100, 0, ""), ("C", 0, 100, ""))
    rows = table(
        "obs_id station target type value", *[(f"d{n}", "A", "BC"[n % 2], "distance", 100) for n in range(count)]
    )
    pairs = table("obs_a obs_b rho", *[(f"d{n}", f"d{(n + 1) % count}", 0.1) for n in range(count)])
    message = refusal("export", STATIONS=stations, OBSERVATIONS=rows, CORRELATIONS=pairs, OUTPUT=tmp_path / "out.gkf")
    assert "4600 rows are correlated" in message.replace(",", "")
