"""Blunders and the verdict: the small cases with their known faults, and seeded jobs with planted ones."""

from dataclasses import replace

import numpy as np
import pytest

from trigpoint.core import (
    Options,
    adjust,
    import_file,
    network_from_tables,
    read_network,
    read_table,
    reduce_sets,
)
from trigpoint.core.approximation import approximate
from trigpoint.core.statistics.outliers import is_outlier

from support import ROOT, jobs
from support.causes import is_named_first, plant
from support.jobs import BLUNDERS, KINDS, coordinates, face_error, hundred_metres, job
from support.local import build, mesh, noisy, with_blunders

CASES = ROOT.parent / "shared" / "cases"
needs_cases = pytest.mark.skipif(not CASES.is_dir(), reason="The folder shared/cases is not beside the clone.")
SNOOPING = Options(outliers="snooping")
CORNERS = {"P0": "enh", "P3": "enh", "P15": "enh"}


def case(name, stations="stations.csv", observations="observations.csv", *correlations, **conventions):
    return read_network(*(CASES / name / file for file in (stations, observations, *correlations)), **conventions)


def field_book(name, book, **conventions):
    readings = import_file(CASES / name / book).observations
    return reduce_sets(network_from_tables(read_table(CASES / name / "control.csv"), readings, **conventions)).network


def site(control):
    return case("site-traverse", control, "means.csv", crs=25832)


def notice(result, code):
    return next(found for found in result.notices if found.code == code)


def left_out(result):
    return [result.given.observation_table.row_number(row) for row in np.flatnonzero(~result.used)]


@needs_cases
@pytest.mark.parametrize(
    ("name", "row", "words"),
    [
        ("level-blunder", 6, "mm too small"),
        ("face-error", 4, "180° off"),
        ("face-error-refused", 6, "180° off"),
        ("distance-slip", 16, "m too long"),
    ],
)
def test_one_wrong_row_is_named_and_snooping_leaves_out_no_other(name, row, words):
    kept, snooped = adjust(case(name)), adjust(case(name), SNOOPING)
    assert (kept.verdict, kept.notices[0].rows, list(np.flatnonzero(kept.suspect) + 2)) == ("fail", (row,), [row])
    assert words in kept.notices[0].text
    assert (snooped.verdict, left_out(snooped)) == ("pass", [row])
    if (CASES / name / "truth.csv").exists():
        truth = read_network(CASES / name / "truth.csv").stations
        order = [list(snooped.network.stations.id).index(station) for station in truth.id]
        errors = coordinates(snooped.network)[order, :2] - np.column_stack([truth.east, truth.north])
        assert (np.hypot(*errors.T) <= 3.5 * snooped.ellipses().major[order] + 1e-5).all()


@needs_cases
def test_a_wrong_antenna_height_is_one_cause_for_three_rows():
    network = case("antenna-height", "stations.csv", "observations.csv", "correlations.csv", crs=25832)
    result = adjust(network, replace(SNOOPING, refraction=0.13))
    assert "K1 → G2 ends 0.10 m too high" in notice(result, "target-height").text
    assert (result.verdict, left_out(result)) == ("pass", [11, 12, 13])


@needs_cases
def test_wrong_control_is_named_costs_no_row_and_is_freed_only_if_asked():
    held = adjust(site("control_typo.csv"), SNOOPING)
    assert held.notices[0].text.startswith("The easting of 1003 is 0.18 m too small.")
    assert (held.verdict, left_out(held), list(held.network.stations.id[held.flagged_control])) == (
        "fail",
        [],
        ["1003"],
    )
    assert held.network.stations.east[2] == 535900.793
    assert held.control_check.global_test.passed
    freed = adjust(site("control_typo.csv"), replace(SNOOPING, free_control=True))
    assert (freed.verdict, freed.network.stations.east[2]) == ("pass", pytest.approx(535900.973, abs=0.005))


@needs_cases
def test_control_under_another_name_casts_doubt():
    result = adjust(site("control_misnamed.csv"))
    assert (result.verdict, notice(result, "misnamed-control").stations) == ("doubt", ("PP1003", "1003"))


@needs_cases
def test_two_blunders_in_a_field_book_are_named_by_their_lines():
    result = adjust(field_book("site-traverse", "two_blunders.gsi", crs=25832))
    misnamed, too_long = result.notices[:2]
    assert (misnamed.code, misnamed.stations, misnamed.lines[0]) == ("wrong-name", ("T2", "T4"), 143)
    assert "slope T2 → T3" in too_long.text and "34 mm too long" in too_long.text


@needs_cases
def test_a_number_used_twice_leaves_doubt_of_which_point_has_it():
    result = adjust(field_book("site-traverse", "number_used_twice.gsi", crs=25832), SNOOPING)
    assert (result.verdict, result.notices[0].lines[0]) == ("doubt", 44)
    assert "“116”" in result.notices[0].text and "two points" in result.notices[0].text


@needs_cases
def test_a_clean_field_book_passes_with_no_warning_and_its_side_shots_are_found():
    result = adjust(field_book("site-traverse", "clean.gsi", crs=25832))
    assert (result.verdict, result.warnings) == ("pass", ())
    assert set(result.network.stations.id[result.side_shots]) == {str(number) for number in range(101, 173)}


@needs_cases
def test_a_forgotten_crs_shows_as_a_scale_and_costs_no_row():
    result = adjust(field_book("site-traverse", "clean.gsi"), SNOOPING)
    assert (result.verdict, result.notices[0].code, left_out(result)) == ("fail", "systematic-error", [])
    assert "no CRS" in result.notices[0].text


@needs_cases
def test_a_stand_in_casts_doubt_with_its_size_in_the_result():
    flat = notice(adjust(field_book("long-sight", "book.csv")), "no-curvature")
    assert flat.severity == "doubt" and "height of P by 50 mm" in flat.text
    network = case("geoid", "stations.csv", "observations.csv", "correlations.csv", crs=25832)
    assert adjust(network, Options(refraction=0.13)).verdict == "doubt"


def test_the_check_of_the_control_equals_a_free_adjustment():
    network = noisy(mesh(4, ("direction", "slope", "zenith"), fix=CORNERS), 1)
    network = network.with_stations(east=network.stations.east + 0.02 * (np.arange(16) == 3))
    free = adjust(network.with_stations(fixed=np.zeros((16, 3), bool), datum=network.stations.fixed))
    check = adjust(network).control_check
    assert (check.dof, check.sigma0) == (free.dof, pytest.approx(free.sigma0, rel=1e-4))
    held = network.stations.fixed
    np.testing.assert_allclose(check.misfit[held], (coordinates(free.network) - coordinates(network))[held], atol=2e-5)


@pytest.mark.parametrize("error", [0.05, 5, 100])
@pytest.mark.parametrize("weighted", [False, True])
def test_a_wrong_control_station_of_any_size_is_the_only_one_flagged(error, weighted):
    network = noisy(mesh(4, fix={**CORNERS, "P12": "enh"}), 2)
    stations = network.stations
    network = network.with_stations(north=stations.north + error * (np.arange(16) == 3))
    if weighted:
        network = network.with_stations(prior=np.where(stations.fixed, 0.003, np.nan), fixed=stations.fixed & False)
    result = adjust(network, SNOOPING)
    assert (list(np.flatnonzero(result.flagged_control)), result.verdict) == ([3], "fail")
    assert result.used.all() and result.priors.use.all()
    assert result.notices[0].text.startswith("The northing of P3 is") and "too large" in result.notices[0].text


def test_snooping_estimates_a_wrong_instrument_height_and_so_saves_the_side_shots():
    sound = job("spatial", 1, 10)
    rows = sound.network.observations
    at = np.bincount(rows.station).argmax()
    result = adjust(sound.network.with_observations(hi=rows.hi - 0.1 * (rows.station == at)), SNOOPING)
    assert f"instrument height at P{at} is" in result.notices[0].text and "too small" in result.notices[0].text
    np.testing.assert_array_equal(result.used, adjust(sound.network, SNOOPING).used)
    assert np.nanmax(sound.errors(result.network)) < 0.02


@pytest.mark.parametrize("dof", [3, 6])
def test_the_default_test_has_its_power_and_rate_of_false_alarms_in_a_small_network(dof):
    """The rule is applied to w and vᵀPv of repeated measurements of one value, which need no adjustment."""
    errors = np.random.default_rng(dof).standard_normal((40_000, dof + 1))
    root = np.sqrt(dof / (dof + 1))
    for blunder, rate, tolerance in ((0, 0.001, 0.0005), (4.132 / root, 0.8, 0.015)):
        residual = errors + blunder * np.eye(dof + 1)[0]
        residual -= residual.mean(axis=1, keepdims=True)
        flagged = is_outlier((residual[:, 0] / root) ** 2, (residual**2).sum(axis=1), dof, 0.001)
        assert flagged.mean() == pytest.approx(rate, abs=tolerance)


def test_a_blunder_of_the_promised_size_is_flagged_in_a_loop_network():
    network = build(
        dict.fromkeys("ABCD", (np.nan, np.nan, 1.0)),
        [f"level {a} {b}" for a, b in ("AB", "BC", "CD", "DA", "AC", "BD")],
        fix={"A": "h"},
    )
    size = adjust(network).checks.mdb[1] / network.observations.sigma[1]
    flagged = [adjust(with_blunders(noisy(network, seed), {1: size})).suspect[1] for seed in range(100)]
    assert np.mean(flagged) == pytest.approx(0.8, abs=0.12)


def test_standard_deviations_that_are_all_too_small_condemn_no_row():
    for seed in range(5):
        network = noisy(mesh(3, fix={"P0": "en", "P8": "en"}), seed)
        result = adjust(network.with_observations(sigma=network.observations.sigma / 5), SNOOPING)
        assert result.used.all() and not result.suspect.any()
        assert [found.code for found in result.notices if found.severity == "fail"] == ["global-test"]


def test_a_large_sound_network_passes_though_some_rows_are_flagged():
    result = adjust(job("triangulation", 2, 700).network)
    assert result.suspect.any() and result.verdict == "pass"


@pytest.mark.parametrize("kind", KINDS)
def test_each_planted_cause_is_named_first(kind):
    rng, named = np.random.default_rng(1), []
    for seed, code in enumerate(
        ["blunder", "pointing", "control", "centring", "instrument-height", "target-height"] * 2
    ):
        if planted := plant(job(kind, seed, 5), code, rng):
            named.append(is_named_first(planted, adjust(planted.network)))
    assert named and all(named)


@pytest.mark.parametrize("kind", KINDS)
def test_snooping_gets_past_a_gross_blunder_with_no_approximate_coordinates(kind):
    sound = job(kind, 2, 6)
    wrong = [planted for blunder in BLUNDERS.values() if (planted := blunder(sound, np.random.default_rng(2)))]
    assert wrong
    for planted in wrong:
        result, clean = adjust(planted.network, SNOOPING), adjust(planted.clean, SNOOPING)
        np.testing.assert_allclose(coordinates(result.network), coordinates(clean.network), rtol=0, atol=1e-4)


def test_a_face_error_that_another_pointing_explains_as_well_gets_no_pass():
    sound = job("spatial", 3)
    value = sound.network.observations.value + np.pi * (np.arange(len(sound.pointing)) == 18)
    spoilt = sound.network.with_observations(value=value)
    # Left to itself, the approximation has a tie that rounding decides. Without the first pointing it errs for sure.
    misled = approximate(spoilt.with_observations(use=np.arange(len(value)) > 2))
    assert adjust(replace(spoilt, stations=misled.stations), SNOOPING).verdict == "doubt"
    result = adjust(spoilt, SNOOPING)
    assert result.verdict == "doubt" or np.flatnonzero(~result.used).tolist() == [18]


def test_many_gross_blunders_are_all_found():
    planted, rng = job("triangulation", 1, 200), np.random.default_rng(0)
    for blunder in [face_error] * 8 + [hundred_metres] * 4:
        planted = blunder(planted, rng, check=False)
    result = adjust(planted.network, Options(outliers="snooping", alpha=1e-5))
    assert list(np.flatnonzero(~result.used)) == list(planted.wrong)


@pytest.mark.parametrize("outliers", ["huber", "snooping"])
def test_blunders_do_not_pass_for_variance_components(outliers):
    network = with_blunders(noisy(mesh(4, fix=CORNERS), 3), {5: 30, 60: -25, 100: 35, 140: -20})
    result = adjust(network, Options(outliers=outliers, components="type"))
    assert [component.factor for component in result.components] == pytest.approx([1, 1], abs=0.25)


@pytest.mark.parametrize(("kind", "seed"), [("traverse", 24), ("traverse", 36), ("free_stations", 85)])
def test_a_lone_direction_under_a_wrong_name_is_told_from_its_twin(kind, seed):
    job = jobs.job(kind, seed)
    planted = jobs.wrong_target(job, np.random.default_rng(seed))
    result, true = adjust(planted.network, Options(outliers="snooping")), job.network.observations.target[planted.wrong]
    assert (result.notices[0].code, result.notices[0].stations[1]) == ("wrong-name", job.network.stations.id[true[0]])
    assert np.flatnonzero(~result.used).tolist() == list(planted.wrong)
