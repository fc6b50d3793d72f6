"""When the nightly run starts, and what it asks for."""

from datetime import UTC, date, datetime, time, timedelta
from itertools import takewhile
from zoneinfo import ZoneInfo

import dagster as dg
import pytest
from dagster._utils.schedules import schedule_execution_time_iterator

from mfiv.loading import inbox
from mfiv.markets.builtin import NIKKEI, SPX
from mfiv.markets.calendar import calendar_of
from mfiv.pipelines.automation import automated_defs
from mfiv.pipelines.execute import execute
from mfiv.steps.timetable import due_session, new_session
from mfiv.warehouse.home import Home
from tests.operations.homes import SETTINGS, copy
from tests.operations.processes import CHECKOUT
from tests.support import snapshot

NEW_YORK = ZoneInfo(SPX.timezone)


def moment(text, zone=NEW_YORK):
    return datetime.fromisoformat(text).replace(tzinfo=zone)


@pytest.mark.parametrize(
    ("tick", "session"),
    [
        pytest.param("2025-01-17 19:00", "2025-01-17", id="Friday"),
        pytest.param("2025-01-18 19:00", None, id="Saturday"),
        pytest.param("2025-01-18 06:00", "2025-01-17", id="Friday seen from Saturday morning"),
        pytest.param("2025-01-13 06:00", None, id="Monday morning"),
        pytest.param("2025-01-09 19:00", None, id="day of mourning for President Carter"),
        pytest.param("2025-01-10 19:00", "2025-01-10", id="the day after it"),
        pytest.param("2024-11-29 19:00", "2024-11-29", id="half day"),
        pytest.param("2024-11-29 14:00", "2024-11-29", id="half day, closed by two"),
        pytest.param("2024-11-27 14:00", "2024-11-26", id="full day, still open at two"),
        pytest.param("2025-03-09 19:00", None, id="clocks go forward"),
        pytest.param("2025-11-02 19:00", None, id="clocks go back"),
        pytest.param("2025-10-01 06:00", "2025-09-30", id="first morning of a month"),
    ],
)
def test_the_session_of_a_tick(tick, session):
    tick = moment(tick)
    expected = session and date.fromisoformat(session)
    assert new_session(SPX, tick.time(), tick.astimezone(UTC)) == expected


@pytest.mark.parametrize(
    ("now", "due"),
    [
        ("2025-01-18 12:00", "2025-01-17"),  # Saturday
        ("2025-01-10 18:59", "2025-01-08"),
        ("2025-01-10 19:00", "2025-01-10"),
    ],
)
def test_a_day_is_due_once_its_run_has_started(now, due):
    assert due_session(SPX, time(19), moment(now)) == date.fromisoformat(due)


def schedule_of(folder, market="spx"):
    defs = automated_defs(Home.at(folder))
    return defs, defs.resolve_schedule_def(f"nightly_{market}")


def ticks(schedule, start, end):
    """As Dagster's daemon finds them."""
    cron, zone = schedule.cron_schedule, schedule.execution_timezone
    moments = schedule_execution_time_iterator(start.timestamp(), cron, zone)
    return list(takewhile(lambda tick: tick < end, moments))


def requests_at(defs, schedule, tick):
    context = dg.build_schedule_context(
        scheduled_execution_time=tick, repository_def=defs.get_repository_def()
    )
    return schedule.evaluate_tick(context).run_requests


@pytest.mark.parametrize("market", [SPX, NIKKEI], ids=lambda market: market.name)
@pytest.mark.parametrize("at", [time(19), time(1, 30), time(2, 30)], ids=str)
def test_each_session_gets_one_run_after_its_close(home, market, at):
    """Over a year, and also at the hours that a change of the clocks repeats or skips."""
    (home / "mfiv.toml").write_text(f'[schedule]\ntime = "{at}"\n')
    zone, calendar = ZoneInfo(market.timezone), calendar_of(market)
    _, schedule = schedule_of(home, market.name)
    year = ticks(schedule, moment("2025-01-01 12:00", zone), moment("2026-01-01 12:00", zone))
    runs = [(day, tick) for tick in year if (day := new_session(market, at, tick))]
    assert [day for day, _ in runs] == calendar.sessions(date(2025, 1, 1), date(2025, 12, 31))
    for day, tick in runs:
        wait = tick - calendar.index_time(day).replace(tzinfo=zone)
        assert timedelta(0) < wait < timedelta(hours=24)


def test_the_run_keeps_to_new_york_when_the_clocks_change(home):
    _, schedule = schedule_of(home)
    for friday, hours in (("2025-03-07", [0, 0, 23, 23]), ("2025-10-31", [23, 23, 0, 0])):
        four = ticks(schedule, moment(friday), moment(friday) + timedelta(days=4))
        assert [tick.astimezone(UTC).hour for tick in four] == hours


@pytest.mark.parametrize(
    ("market", "at", "tick", "month"),
    [
        (SPX, "19:00", "2025-10-01", "2025-10"),
        (SPX, "19:00", "2025-12-31", "2025-12"),  # 2026 in UTC
        (SPX, "06:00", "2025-10-01", "2025-09"),
        (NIKKEI, "19:00", "2025-10-01", "2025-10"),
        (NIKKEI, "06:00", "2025-10-01", "2025-09"),  # September in UTC
    ],
)
def test_a_tick_asks_for_a_month_that_exists_by_then(home, market, at, tick, month):
    (home / "mfiv.toml").write_text(f'{SETTINGS}[schedule]\ntime = "{at}"\n')
    (home / "inbox/nikkei").mkdir()
    (home / "inbox/nikkei/quotes.csv").touch()
    tick = moment(f"{tick} {at}", ZoneInfo(market.timezone))
    defs, schedule = schedule_of(home, market.name)
    (asked,) = requests_at(defs, schedule, tick)
    assert {value for key, value in asked.tags.items() if "partition_range" in key} == {month}
    assert month in defs.resolve_job_def("nightly").partitions_def.get_partition_keys(tick)


def test_no_run_on_a_holiday_or_for_an_unused_market(home):
    assert not requests_at(*schedule_of(home), moment("2025-01-09 19:00"))
    tokyo = moment("2025-01-09 19:00", ZoneInfo(NIKKEI.timezone))
    assert not requests_at(*schedule_of(home, "nikkei"), tokyo)


def test_the_nightly_run_loads_computes_and_reports(history, home, monkeypatch):
    copy(history.second, home / "inbox/spx")
    monkeypatch.setattr(inbox, "time", type("Later", (), {"time": lambda: 2**40}))
    for day in ("2024-04-01", "2024-04-02"):  # the second night takes up the corrected February
        (asked,) = requests_at(*schedule_of(home), moment(f"{day} 19:00"))
        execute(Home.at(home), asked.with_replaced_attrs(job_name="nightly"))
    tables = snapshot(home)
    assert len(tables.pop("ledger")) == len(history.new["ledger"]) + 1  # the confidence sets
    assert tables.items() <= history.new.items()
    assert "2024-04-01" in next((home / "reports").glob("*.html")).read_text()


def test_a_checkout_has_the_same_dagster_settings():
    copies = (CHECKOUT / folder / "dagster.yaml" for folder in (".", "pipelines"))
    assert len({path.read_text() for path in copies}) == 1


def test_the_definitions_load(home):
    dg.Definitions.validate_loadable(automated_defs(Home.at(home)))
