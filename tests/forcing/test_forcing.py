from datetime import UTC, datetime

import numpy as np
import pytest

import tidenest as tn
from tidenest.forcing import Forcing
from tidenest.forcing.solutes import daylight
from tidenest.forcing.tides import Harmonics
from tidenest.notes import Notes


def forcing(boundary=(), physics=None, **time):
    grid = {"bathymetry": np.ones((2, 2)), "spacing": 1}
    case = tn.Case(
        grid=grid, time={"duration": "2 h", **time}, boundary=list(boundary), physics=physics or {}
    )
    return Forcing(case, None, Notes())


def level(boundary, time, **clock):
    return (
        forcing([{"side": "west", **boundary}], **clock).boundaries[0].levels_at(np.array([0, 0.5, 1]))(time)
    )


def test_an_undated_constituent_is_a_plain_cosine():
    tide = {"tide": [{"name": "m2", "amplitude": 2, "phase": 30}], "mean": 0.5}
    np.testing.assert_allclose(
        level(tide, 5000), 0.5 + 2 * np.cos(2 * np.pi * 5000 / 44714.164 - np.radians(30)), atol=1e-6
    )


def test_phases_run_the_short_way_along_a_boundary():
    tide = {"tide": [{"period": 1000, "amplitude": [1, 3], "phase": [350, 10]}]}
    np.testing.assert_allclose(level(tide, 0), [np.cos(np.radians(10)), 2, 3 * np.cos(np.radians(10))])


def test_greenwich_arguments_follow_the_sun_and_moon():
    """Against the mean longitudes of the moon, sun and lunar node, and Doodson's nodal terms."""
    start, later = datetime(2015, 9, 20, 7, 30, tzinfo=UTC), 12.3 * 86400
    days = ((start - datetime(2000, 1, 1, 12, tzinfo=UTC)).total_seconds() + later) / 86400
    moon, sun, node = np.radians(
        [218.3165 + 13.17639648 * days, 280.4665 + 0.98564736 * days, 125.0445 - 0.05295377 * days]
    )
    hour_angle = 2 * np.pi * days
    m2 = (1 - 0.037 * np.cos(node)) * np.exp(
        1j * (2 * (hour_angle + sun - moon) - np.radians(2.1) * np.sin(node))
    )
    k1 = (1.006 + 0.115 * np.cos(node)) * np.exp(
        1j * (hour_angle + sun - np.pi / 2 - np.radians(8.9) * np.sin(node))
    )
    ours = Harmonics(["M2", "K1", "S2"], start, 50)(later)
    np.testing.assert_allclose(ours, [m2, k1, np.exp(2j * hour_angle)], atol=0.015)


def test_an_unknown_constituent_is_refused():
    with pytest.raises(tn.InputError, match="M22"):
        level({"tide": [{"name": "M22", "amplitude": 1}]}, 0)


def test_constants_and_records_from_csv(tmp_path):
    (tmp_path / "constants.csv").write_text("name,amplitude (cm),phase\nS2,50,90\n")
    np.testing.assert_allclose(level({"tide": tmp_path / "constants.csv"}, 10800), 0.5, atol=1e-6)
    (tmp_path / "gauge.csv").write_text("time,level\n2021-01-01T01:00:00+01:00,1\n2021-01-01T02:00:00Z,3\n")
    np.testing.assert_allclose(
        level({"level": tmp_path / "gauge.csv"}, 1800, start="2021-01-01T00:00:00Z"), 1.5
    )


@pytest.mark.parametrize(
    ("hours", "message"), [([0, 0.5, 1], "too short"), ([1, 2, 3], "starts"), ([0, 0.1, 0.2, 0.3, 9], "gap")]
)
def test_a_record_that_does_not_cover_the_run_is_refused(tmp_path, hours, message):
    (tmp_path / "g.csv").write_text("time (h),level\n" + "".join(f"{hour},1\n" for hour in hours))
    with pytest.raises(tn.InputError, match=message):
        level({"level": tmp_path / "g.csv"}, 0)


def test_the_ramp_starts_from_rest():
    tide = {"tide": [{"period": 7200, "amplitude": 1}]}
    np.testing.assert_allclose(
        [level(tide, t, ramp="2 h")[0] for t in (0, 3600, 7200)], [0, -0.5, 1], atol=1e-12
    )


def test_wind_from_a_file_veers_through_north(tmp_path):
    (tmp_path / "w.csv").write_text("time,speed,direction\n0,10,350\n7200,10,10\n")
    east, north = forcing(physics={"wind": {"file": tmp_path / "w.csv"}}).wind(3600)
    speed = 10 * np.cos(np.radians(10))
    assert (east, north) == pytest.approx((0, -1.225 / 1025 * 0.5e-3 * speed**2.5), abs=1e-12)


def test_a_summer_day_is_long():
    dated = forcing(physics={"latitude": 53}, start="2021-06-21T00:00:00Z")
    assert daylight(dated, 0, 86400) / 3600 == pytest.approx(16.7, abs=0.1)
    assert daylight(dated, 0, 3 * 3600) == 0


def test_a_level_has_the_same_bits_in_any_table():
    tide = [{"name": name, "amplitude": [0.3, 1], "phase": [10, 80]} for name in ("M2", "S2", "K1")]
    clock = {"start": datetime(2021, 3, 1, tzinfo=UTC), "ramp": "1 h"}
    table = (
        forcing([{"side": "west", "tide": tide}], **clock).boundaries[0].level_table(np.linspace(0, 1, 11))
    )
    times = np.sort(np.random.default_rng(0).uniform(0, 7200, 37))
    whole = table(times)
    assert np.ptp(whole) > 0.1
    np.testing.assert_array_equal(
        np.concatenate([table(part) for part in np.split(times, [1, 4, 25])]), whole
    )
