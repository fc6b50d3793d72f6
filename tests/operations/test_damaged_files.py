"""Damaged results and views are rebuilt. Damaged input is named, and left as it is."""

import shutil
from contextlib import nullcontext
from pathlib import Path

import duckdb
import pytest

import mfiv
from tests.support import query, snapshot


@pytest.fixture(autouse=True)
def _history_in_memory(history, monkeypatch):
    monkeypatch.setattr("mfiv.pipelines.execute.command_instance", lambda home: nullcontext())


def with_bad_pages(content):
    footer = int.from_bytes(content[-8:-4], "little") + 8
    return content[:4] + b"\xff" * (len(content) - footer - 4) + content[-footer:]


HARMS = {"cut": lambda content: content[:-100], "empty": lambda _: b"", "pages": with_bad_pages}


def harm(path, how):
    path.write_bytes(spoiled := HARMS[how](path.read_bytes()))
    return spoiled


@pytest.mark.parametrize(("table", "how"), [("indices", "pages"), ("ledger", "cut")])
def test_a_run_rebuilds_the_results_that_it_falls_over(history, home, cli, table, how):
    harm(path := home / f"tables/{table}/spx/2024-02.parquet", how)
    call = cli("run", history.first, "--home", home)
    assert call.status == 0, call.err
    assert f"warning: {path} is damaged; rebuilding" in call.err
    assert snapshot(home) == history.old


def test_a_home_of_format_1_is_mended_as_it_is_migrated(tmp_path, cli):
    home = shutil.copytree(Path(__file__).with_name("format_1"), tmp_path / "home")
    days = query(home, "SELECT DISTINCT date FROM indices ORDER BY date")
    harm(min(home.glob("tables/indices/spx/*.parquet")), "cut")
    (home / "warehouse.duckdb").write_text("damaged")
    call = cli("run", "--home", home)
    assert call.status == 0, call.err
    assert query(home, "SELECT DISTINCT date FROM indices ORDER BY date") == days


def test_queries_name_damaged_results_until_a_run_rebuilds_them(history, home, cli):
    """The run has nothing else to do, and would itself read none of these files."""
    names = ("contributions/spx/2024-02", "clean_ticks/spx/2024-03", "losses/spx/all")
    paths = [home / f"tables/{name}.parquet" for name in names]
    for path, how in zip(paths, HARMS, strict=True):
        harm(path, how)
    for table in ("contributions", "clean_ticks"):
        call = cli("sql", f"FROM {table}", "--home", home)
        assert (call.status, call.out) == (1, "")
        assert call.err.endswith("Those are results: `mfiv run` rebuilds them from the input\n")
        assert all(str(path) in call.err for path in paths)
    assert cli("run", "--home", home).status == 0
    assert snapshot(home) == history.old
    assert "damaged" not in cli("run", "--home", home).err


@pytest.mark.parametrize("how", HARMS)
def test_damaged_input_is_named_and_left_as_it_is(history, home, cli, how):
    spoiled = harm(path := home / "tables/quotes/spx/2024-02.parquet", how)
    for command in (("sql", "FROM quotes"), ("run", history.second)):
        call = cli(*command, "--home", home)
        assert call.status == 1
        assert f"error: {path} is damaged. That is loaded input" in call.err
        assert path.read_bytes() == spoiled


def test_a_damaged_record_of_loads_leaves_the_input_to_export(home, cli, tmp_path):
    spoiled = harm(path := home / "tables/sources/spx/all.parquet", "cut")
    assert f"{path} is damaged. That is the record" in cli("run", "--home", home).err
    assert path.read_bytes() == spoiled
    assert cli("sql", "FROM quotes", "--out", tmp_path / "q.csv", "--home", home).status == 0


def test_the_cure_for_damaged_input_works(history, home, cli, tmp_path):
    harm(path := home / "tables/quotes/spx/2024-02.parquet", "cut")
    assert "move it out of the home" in cli("status", "--home", home).err
    path.rename(tmp_path / "kept.parquet")
    assert cli("run", "--force", history.first, "--home", home).status == 0
    assert snapshot(home) == history.old


def test_a_damaged_blank_file_is_written_again(home, cli):
    harm(home / "tables/indices/_/empty.parquet", "cut")
    assert cli("sql", "SELECT count(*) n FROM indices", "--home", home, "--format", "csv") == (
        0,
        "n\n3\n",
        "",
    )


@pytest.mark.parametrize(
    ("spoil", "command"),
    [
        (lambda content: b"", ("sql", "FROM indices")),
        (lambda content: content[:20_000], ("run",)),
        (lambda content: content[:12_288] + b"\1" * (len(content) - 12_288), ("sql", "FROM mine")),
    ],
    ids=["empty", "cut", "bad blocks"],
)
def test_a_damaged_database_is_set_aside_and_rebuilt(history, home, cli, spoil, command):
    database, earlier = home / "warehouse.duckdb", home / "warehouse-damaged-1.duckdb"
    with duckdb.connect(database) as connection:
        connection.execute("CREATE TABLE mine AS FROM range(1000)")
    database.write_bytes(spoiled := spoil(database.read_bytes()))
    earlier.write_text("set aside before")
    with pytest.raises(mfiv.MfivError, match=r"warehouse\.duckdb is damaged: `mfiv status`"):
        query(home, "FROM mine")
    call = cli(*command, "--home", home)
    assert call.status == ("FROM mine" in command)
    assert f"now {home / 'warehouse-damaged-2.duckdb'}" in call.err
    assert (home / "warehouse-damaged-2.duckdb").read_bytes() == spoiled
    assert earlier.read_text() == "set aside before"
    assert database.exists() and snapshot(home) == history.old


def test_a_sound_run_and_a_mistyped_query_check_no_files(history, home, cli, monkeypatch):
    monkeypatch.setattr("mfiv.warehouse.damage.find_damage", lambda _: pytest.fail("it looked"))
    assert cli("run", history.first, "--home", home).status == 0
    for text in ("SELEC 1", "SELECT nothing FROM indices", "FROM nowhere"):
        assert cli("sql", text, "--home", home).status == 1
