"""A long adjustment reports its progress, stops when asked, and is refused if it cannot fit into the memory."""

import copy
import re
import threading
import tracemalloc

import numpy as np
import pytest

from trigpoint.core.adjustment import Options, adjust
from trigpoint.core.errors import Cancelled, TooLargeError
from trigpoint.core.solver import Factor, Inverse, SymbolicFactorisation

from support.local import build, coordinates, mesh, roughened, with_blunders

HELD = {"P0": "en", "P15": "en"}


def blundered():
    return with_blunders(roughened(mesh(4, fix=HELD, seed=1)), {5: 30, 100: -20})


def with_a_loose_station():
    points = {"A": (0, 0), "B": (100, 0), "C": (50, 80), "D": (50, -80), "X": (200, 50), "Y": (300, 0)}
    lines = ("A B", "A C", "B C", "A D", "B D", "C D", "B X", "X Y", "Y B")
    return build(points, [f"distance {line}" for line in lines], fix={"A": "en", "B": "en"}, seed=1)


JOBS = {
    "held": (blundered, Options()),
    "free": (lambda: roughened(mesh(4, seed=1)), Options()),
    "snooping": (blundered, Options(outliers="snooping")),
    "huber": (blundered, Options(outliers="huber")),
    "components": (blundered, Options(components="type")),
    "set aside": (with_a_loose_station, Options(set_aside=True)),
}


def cancelling_at(count):
    calls = iter(range(count))

    def progress(fraction):
        if next(calls, None) is None:
            raise Cancelled

    return progress


@pytest.mark.parametrize("job", JOBS)
def test_progress_rises_from_0_to_1(job):
    network, options = JOBS[job]
    seen = []
    adjust(network(), options, seen.append)
    assert (seen[0], seen[-1]) == (0, 1)
    assert seen == sorted(seen)
    assert np.diff(seen).max() < 0.25


@pytest.mark.parametrize("job", JOBS)
def test_no_pass_over_the_whole_network_is_silent(job, monkeypatch):
    seen, reports = [], []

    def watch(owner, name):
        work = getattr(owner, name)

        def watched(*arguments):
            before = len(seen)
            result = work(*arguments)
            reports.append((name, len(seen) - before))
            return result

        monkeypatch.setattr(owner, name, watched)

    passes = {
        "normal_matrix": SymbolicFactorisation,
        "factorise": SymbolicFactorisation,
        "solve": Factor,
        "of": Inverse,
        "bilinear": Inverse,
    }
    for name, owner in passes.items():
        watch(owner, name)
    monkeypatch.setattr("trigpoint.core.adjustment.statistics.EFFECT_LIMIT", 0)  # As in a large network.
    network, options = JOBS[job]
    adjust(network(), options, seen.append)
    assert {name for name, _ in reports} == set(passes)
    assert [name for name, count in reports if not count] == []


@pytest.mark.parametrize("job", ["free", "snooping", "set aside"])
def test_a_cancel_at_any_stage_stops_the_work_and_changes_nothing(job):
    network, options = JOBS[job][0](), JOBS[job][1]
    before, seen = copy.deepcopy(network), []
    whole = adjust(network, options, seen.append)
    for count in np.linspace(0, len(seen) - 1, 15).astype(int):
        with pytest.raises(Cancelled):
            adjust(network, options, cancelling_at(count))
    np.testing.assert_array_equal(coordinates(network), coordinates(before))
    np.testing.assert_array_equal(network.observations.use, before.observations.use)
    np.testing.assert_array_equal(coordinates(adjust(network, options).network), coordinates(whole.network))


@pytest.mark.parametrize("job", JOBS)
def test_inverting_beside_the_last_steps_changes_nothing_and_ends_with_a_cancel(job, monkeypatch):
    network, options = JOBS[job][0](), JOBS[job][1]
    plain, seen, threads = adjust(network, options), [], threading.active_count()
    monkeypatch.setattr("trigpoint.core.adjustment.iteration._MANY_UNKNOWNS", 0)
    beside = adjust(network, options, seen.append)
    np.testing.assert_array_equal(beside.covariance, plain.covariance)
    np.testing.assert_array_equal(beside.redundancy, plain.redundancy)
    for count in range(0, len(seen) // 2, len(seen) // 12):
        with pytest.raises(Cancelled):
            adjust(network, options, cancelling_at(count))
    assert threading.active_count() == threads


def test_snooping_leaves_out_the_two_planted_blunders():
    assert np.flatnonzero(~adjust(blundered(), Options(outliers="snooping")).used).tolist() == [5, 100]


def test_too_large_a_network_is_refused_unfactorised_with_the_memory_that_it_takes(monkeypatch):
    monkeypatch.setattr("trigpoint.core.adjustment.statistics.EFFECT_LIMIT", 0)
    network = roughened(mesh(40, fix={"P0": "en", "P1599": "en"}, seed=1))
    tracemalloc.start()
    try:
        adjust(copy.deepcopy(network))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    monkeypatch.setattr("trigpoint.core.solver.symbolic.installed_memory", lambda: peak / 2)
    monkeypatch.delattr(SymbolicFactorisation, "factorise")
    with pytest.raises(TooLargeError, match="4796 unknowns") as refusal:
        adjust(network)
    estimate = 1e9 * float(re.search(r"about (\S+) GB", str(refusal.value))[1])
    assert 0.8 * peak < estimate < 1.5 * peak
