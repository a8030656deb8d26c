"""Networks on the ellipsoid and in grids, at national extent. The truth comes from pyproj."""

from dataclasses import replace

import numpy as np
import pytest
from pyproj import Transformer

from trigpoint.core.adjustment import adjust
from trigpoint.core.approximation import approximate
from trigpoint.core.approximation.attempts import Evidence
from trigpoint.core.network.model import Network, Observations, Stations, Surface
from trigpoint.core.progress import silent
from trigpoint.core.projections.system import System

from support.scenes import area, country

COUNTRIES = {
    "3,000 km": (3e6, "EPSG:4326", (55, 40)),
    "over the pole": (1.5e6, "EPSG:4326", (88, 0)),
    "over the date line": (1e6, "EPSG:4326", (-20, 179)),
    "UTM": (8e5, "EPSG:25832", (51, 10)),
}


@pytest.mark.parametrize("kinds", ["direction", "distance", "direction distance"])
@pytest.mark.parametrize(("extent", "crs", "centre"), COUNTRIES.values(), ids=COUNTRIES)
def test_a_country_held_at_its_corners(extent, crs, centre, kinds):
    network, errors = country(20, extent, kinds, crs, centre)
    found = approximate(network)
    assert errors(found).max() < 0.02 * extent / 20
    assert np.isfinite(found.stations.east).all() == network.system.projected
    assert found.warnings == ()


@pytest.mark.parametrize("extent", [5e5, 7e5])
def test_the_scale_of_the_map_is_not_taken_for_a_blunder_at_the_corners_of_a_dense_network(extent):
    network, errors = country(120, extent, "direction distance", "EPSG:4326", (51, 10))
    with np.errstate(all="ignore"):
        first = Evidence.of(network).attempt(silent, thorough=False)
    assert not first.contradicted.any()
    assert errors(first.found).max() < 0.005 * extent / 120


@pytest.mark.parametrize("kinds", ["direction", "azimuth distance"])
def test_the_adjustment_converges_from_a_single_side_at_the_edge_of_a_continent(kinds):
    network, _ = country(20, 3e6, kinds, "EPSG:4326", (55, 40), control=[0, 1])
    result = adjust(network)
    assert result.sigma0 == pytest.approx(1, abs=0.08)
    assert result.iterations <= 5


@pytest.mark.parametrize("crs", ["EPSG:25832", "EPSG:3068"])
def test_rows_reduced_to_a_grid_far_from_its_meridian(crs):
    example, system = area(5, "bearing distance", control=[0], noise=0), System.from_crs(crs)
    east, north = (800_000, 5_700_000) if crs == "EPSG:25832" else (100_000, 20_000)
    stations = example.network.stations
    lat, lon = system.inverse(stations.east + east, stations.north + north)
    network = example.network.with_stations(east=stations.east + east, north=stations.north + north, lat=lat, lon=lon)
    rows = replace(network.observations, surface=np.full(len(network.observations), Surface.GRID))
    found = approximate(replace(network, observations=rows, system=system)).stations
    assert np.hypot(found.east - east - example.truth[:, 0], found.north - north - example.truth[:, 1]).max() < 2


REGION = [(50, 8, 0), (50.3, 8.4, 320), (49.8, 8.9, 800), (49.5, 8.1, 50)]


def baselines(places, height_known, lift=0.0):
    """Return a ring of baselines from the first of some places, and their true latitudes, longitudes and heights."""
    lat, lon, height = np.array(places, float).T
    convert = Transformer.from_pipeline("+proj=cart +ellps=GRS80").transform
    start, end = np.arange(len(lat)), np.roll(np.arange(len(lat)), 1)
    vectors = np.subtract(convert(lon[end], lat[end], height[end] + 40 + lift), convert(lon, lat, height + 40))
    kinds = np.repeat(["gnss_x", "gnss_y", "gnss_z"], len(lat))
    rows = Observations.of(kinds, np.tile(start, 3), target=np.tile(end, 3), value=vectors.ravel(), ht=lift)
    first = np.where(start == 0, 1, np.nan)
    given = {"lat": np.radians(lat) * first, "lon": np.radians(lon) * first, "height": height * first * height_known}
    stations = Stations.of(start.astype(str).astype(object), geoid=40, **given)
    return Network(stations, rows, System.from_crs("EPSG:4258")), lat, lon, height


def test_baselines_round_the_world():
    network, lat, lon, height = baselines([(50, 8, 100), (-33, 151, 20), (21, -158, 3000), (78, 15, 500)], 1)
    found = approximate(network).stations
    assert np.degrees([found.lat, found.lon]) == pytest.approx(np.array([lat, lon]), abs=1e-9)
    assert found.height == pytest.approx(height, abs=1e-4)


def test_baselines_to_raised_antennas():
    network, _, _, height = baselines(REGION, 1, lift=2)
    assert approximate(network).stations.height == pytest.approx(height, abs=0.001)


def test_baselines_from_a_station_with_no_height():
    network, lat, lon, height = baselines(REGION, np.nan)
    found = approximate(network)
    unreduced = 800 / 6.4e6  # The share by which lines of under 1° are too long, as their heights are unknown.
    assert np.degrees([found.stations.lat, found.stations.lon]) == pytest.approx(np.array([lat, lon]), abs=unreduced)
    assert found.stations.height == pytest.approx(height, abs=2)
    assert "count from 0" in found.warnings[0]


def test_a_system_with_no_placed_station_gets_no_invented_place():
    network, _ = country(4, 1e4, "direction distance", "EPSG:4326", (50, 10), control=[])
    assert not approximate(network).stations.placed.any()
