"""The free files of Deribit, Binance, NSE, Shanghai and JPX, whole and mixed."""

import gzip
import json
import re
import zipfile
from datetime import date, datetime

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import mfiv
from mfiv._errors import InputError, SettingsError
from mfiv.markets.builtin import BUILTIN, NIKKEI, SPX
from mfiv.readers.files import text as text_files
from mfiv.readers.layouts.entries import parse_layouts
from mfiv.readers.read import NotAnInput
from tests.readers.helpers import csv, load, warned, write

BTC, ETH, NIFTY, SSE50 = (BUILTIN[name] for name in ("btc", "eth", "nifty", "sse50"))
SNAPSHOT = "deribit/snapshots/deribit_options_snapshot_20251230T173115Z.csv.gz"
BHAVCOPY = "nifty/bhavcopy/NIFTY_2026-01-05.csv.gz"
JPX = "jpx/ose20260406tp.csv.gz"
WEB_CHAIN = "samples/option-chain-ED-NIFTY-30-May-2024.csv"
HOUR, NEW_YEAR = 3_600_000, 1_767_225_600_000  # 2026, in milliseconds


@pytest.fixture
def data(shared):
    return shared / "data/markets"


def lines(path):
    return gzip.decompress(path.read_bytes()).decode().splitlines()


def option(rows, expiry, side, strike):
    return rows.filter(expiry=expiry, type=side, strike=strike).row(0, named=True)


def test_coin_prices_become_dollars_by_the_rows_forward(data):
    rows, reading = load(data / SNAPSHOT, BTC)
    put = option(rows, date(2026, 12, 25), "P", 40_000)
    assert put["quote_time"] == datetime(2025, 12, 30, 17, 31, 15, 944181)
    assert (put["forward"], put["delta"]) == (92617.64, -0.0408)
    expected = [coin * 92617.64 for coin in (0.011, 0.013, 0.01203577)]
    assert [put["bid"], put["ask"], put["mark"]] == pytest.approx(expected)
    assert not warned(reading)


def test_each_coin_of_a_mixed_snapshot_goes_to_its_own_market(data, tmp_path):
    header, *bitcoin = lines(data / SNAPSHOT)
    ether = [line.replace("BTC", "ETH") for line in bitcoin[:300]]
    linear = [line.replace(",BTC-", ",BTC_USDC-") for line in bitcoin[:50]]
    future = bitcoin[0].replace("BTC-16JAN26-82000-C", "BTC-PERPETUAL")
    path = write(tmp_path, "\n".join([header, future, *ether, *linear, *bitcoin, ""]))
    alone = load(data / SNAPSHOT, BTC)[0]
    assert_frame_equal(load(path, BTC)[0], alone)
    assert_frame_equal(load(path, ETH)[0], alone.head(300))
    with pytest.raises(InputError, match="give --market btc or --market eth"):
        load(path, SPX)


@pytest.mark.parametrize("garbled", ["BTC-16JAN26-82000-X", "BTC-16JAN26-820"])
def test_a_garbled_option_of_deribit_is_refused_and_a_future_is_not(tmp_path, garbled):
    header = "creation_timestamp,instrument_name,underlying_price,mark_price,bid_price,ask_price\n"
    names = ["BTC-16JAN26-82000-C", "BTC-16JAN26-82000-P", "BTC-16JAN26", "BTC-FS-16JAN26_PERP"]
    text = header + "".join(f"{NEW_YEAR},{name},88000,0.05,0.04,0.06\n" for name in names)
    assert len(load(write(tmp_path, text), BTC)[0]) == 2
    with pytest.raises(InputError, match=f"line 6.*{garbled}"):
        load(write(tmp_path, f"{text}{NEW_YEAR},{garbled},88000,0.05,0.04,0.06\n"), BTC)


@pytest.mark.parametrize("marked", [{"market": pl.lit("btc")}, {}], ids=["export", "dollars"])
def test_prices_in_dollars_are_not_converted_again(data, tmp_path, marked):
    rows = load(data / SNAPSHOT, BTC)[0]
    rows.with_columns(**marked).write_parquet(tmp_path / "quotes.parquet")
    assert_frame_equal(load(tmp_path / "quotes.parquet", BTC)[0], rows)


def test_with_no_forward_parity_in_coin_gives_it(data, tmp_path):
    rows = load(data / SNAPSHOT, BTC)[0]
    coin = rows.with_columns(pl.col("bid", "ask") / pl.col("forward")).drop("forward", "mark")
    again = load(write(tmp_path, csv(coin)), BTC)[0]
    assert again["ask"].null_count() == rows["ask"].null_count()
    assert (again["ask"] / rows["ask"] - 1).abs().max() < 0.002


def test_a_snapshot_at_midnight_stays_there(data, tmp_path):
    text = "\n".join(lines(data / SNAPSHOT)).replace("17:31:15.944181", "00:00:00")
    assert set(load(write(tmp_path, text + "\n"), BTC)[0]["quote_time"]) == {datetime(2025, 12, 30)}


def test_dvol_is_in_points_and_held_at_its_hours_end(data):
    rows = load(data / "deribit/btc_dvol_1h.csv.gz", BTC)[0]
    assert rows.row(0) == (date(2021, 3, 24), "DVOL", 84.88, datetime(2021, 3, 24, 1))
    assert rows.row(-1) == (date(2026, 3, 20), "DVOL", 54.27, datetime(2026, 3, 20))


CANDLES = [[NEW_YEAR + n * HOUR, 70.0, 75.0, 69.0, 71.5 + n] for n in range(3)]
DVOL_FILES = {
    "eth_dvol.json": json.dumps({"jsonrpc": "2.0", "result": {"data": CANDLES}}),
    "ETHDVOL.csv": "time,open,high,low,close\n"
    + "".join(",".join(map(str, candle)) + "\n" for candle in CANDLES),
    "eth_dvol_1h.csv": "timestamp,iv\n" + "".join(f"{c[0]},{c[4] / 100}\n" for c in CANDLES),
}


@pytest.mark.parametrize("name", DVOL_FILES)
def test_ethers_dvol_is_never_bitcoins(tmp_path, name):
    path = write(tmp_path, DVOL_FILES[name], name)
    expected = [(datetime(2026, 1, 1, n + 1), 71.5 + n) for n in range(3)]
    assert load(path, ETH)[0].select("time", "value").rows() == expected
    with pytest.raises(NotAnInput, match=r"DVOL of eth.*give --market eth$"):
        load(path, BTC)


def test_a_column_tells_whose_dvol_a_row_is(tmp_path):
    rows = (f"{c[0]},BTC,0.45\n{c[0]},ETH,0.7\n" for c in CANDLES)
    path = write(tmp_path, "timestamp,currency,iv\n" + "".join(rows), "dvol.csv")
    assert [load(path, m)[0]["value"].to_list() for m in (BTC, ETH)] == [[45] * 3, [70] * 3]


@pytest.mark.parametrize("per_millisecond", [1, 1000])
def test_binances_own_bars(tmp_path, per_millisecond):
    starts = [(NEW_YEAR + n * 300_000) * per_millisecond for n in range(288)]
    bars = (f"{t},3000.1,3002,2999,3001.5,8.1,{t + 299_999},9.5,77,4.2,1.5,0\n" for t in starts)
    path = write(tmp_path, "".join(bars), "ETHUSDT-5m-2026-01-01.csv")
    rows = load(path, ETH)[0].select("time", "price")
    day = datetime(2026, 1, 1), datetime(2026, 1, 1, 23, 59, 59, 999_999)
    assert rows[[0, -1]].rows() == list(zip(day, (3000.1, 3001.5), strict=True))
    with pytest.raises(NotAnInput, match="give --market eth"):
        load(path, BTC)


def test_a_whole_zipped_bhavcopy_gives_only_the_markets_options(data, tmp_path, monkeypatch):
    header, *nifty = lines(data / BHAVCOPY)
    bank = lines(data / "samples/BANKNIFTY_2026-01-05.csv.gz")[1:]
    stock = [x.replace(",ID", ",ST").replace("BANKNIFTY", "M&M") for x in bank]
    futures_last = sorted(nifty, key=lambda line: ",IDF," in line)
    path = tmp_path / "BhavCopy_NSE_FO_0_0_0_20260105_F_0000.csv.zip"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(path.stem, "\n".join([header, *stock, *futures_last, *bank, ""]))
    alone = load(data / BHAVCOPY, NIFTY)[0]
    monkeypatch.setattr(text_files, "BLOCK_BYTES", 100_000)
    assert_frame_equal(load(path, NIFTY)[0], alone)


def test_futures_give_the_forward_and_an_untraded_close_is_no_price(data):
    path = data / "nifty/bhavcopy_old/fo01JAN2020bhav.csv.gz"
    rows, file = load(path, NIFTY)[0], pl.read_csv(path, infer_schema_length=None)
    file = file.filter(SYMBOL="NIFTY")
    options = file.filter(INSTRUMENT="OPTIDX")
    traded = options.select(pl.when(pl.col("CONTRACTS") > 0).then("CLOSE")).to_series().to_list()
    assert rows["bid"].to_list() == rows["ask"].to_list() == traded
    forwards = rows.select("expiry", "forward").drop_nulls().unique().sort("expiry")
    assert forwards["expiry"].to_list() == [date(2020, 1, 30), date(2020, 2, 27), date(2020, 3, 26)]
    assert forwards["forward"].to_list() == file.filter(INSTRUMENT="FUTIDX")["CLOSE"].to_list()


def test_a_bhavcopy_of_an_unlisted_sunday_does_not_replace_friday(data, tmp_path):
    text = "\n".join(lines(data / BHAVCOPY)).replace("2026-01-05", "2026-01-04")
    rows, reading = load(write(tmp_path, text + "\n"), NIFTY)
    assert set(rows["quote_time"]) == {datetime(2026, 1, 4, 15, 30)}
    assert warned(reading, "unlisted_session")


def test_the_web_chain_takes_expiry_and_underlying_from_its_name(data, tmp_path):
    saturday = date(2024, 5, 4)
    rows = load(data / WEB_CHAIN, NIFTY, date=saturday)[0]
    call, put = (option(rows, date(2024, 5, 30), side, 22_500) for side in "CP")
    assert [call["bid"], call["ask"], put["bid"], put["ask"]] == [341, 343.85, 286.85, 286.9]
    assert call["date"] == date(2024, 5, 3)
    content = (data / WEB_CHAIN).read_bytes()
    for name, words in [
        ("option-chain-ED-NIFTYNXT50-30-May-2024.csv", "options on 'NIFTYNXT50'"),
        ("chain.csv", "only the file's name can give its expiry"),
    ]:
        with pytest.raises(InputError, match=words):
            load(write(tmp_path, content, name), NIFTY, date=saturday)
    with pytest.raises(InputError, match="--date"):
        load(data / WEB_CHAIN, NIFTY)


def test_the_web_chains_give_the_index(data):
    paths = sorted(data.glob("samples/option-chain-*"))
    quotes = pl.concat(load(path, NIFTY, date=date(2024, 5, 4))[0] for path in paths)
    index = mfiv.indices(quotes, market="nifty", methods=["official"], horizons=[30])
    assert index["value"].to_list() == pytest.approx([14.75], abs=0.005)


@pytest.mark.parametrize(
    ("name", "market", "first"),
    [
        ("nifty/india_vix.csv", NIFTY, (date(2012, 1, 2), "INDIA_VIX", 27.53, None)),
        ("samples/ind_close_all_02012025.csv", NIFTY, (date(2025, 1, 2), "INDIA_VIX", 13.74, None)),
        ("sse50/iVX.csv", SSE50, (date(2015, 2, 9), "IVX", 28.63, None)),
    ],
)
def test_published_closes(data, name, market, first):
    assert load(data / name, market)[0].row(0) == first


def test_the_50etf_table(data):
    rows = load(data / "sse50/option_data_2015_2017.csv.gz", SSE50)[0]
    first = rows.select("quote_time", "expiry", "type", "strike", "bid", "ask").row(0)
    assert first == (datetime(2015, 2, 9, 15), date(2015, 3, 25), "C", 2.2, 0.1826, 0.1826)


def test_the_50etf_table_as_chinese_windows_saves_it(data, tmp_path):
    text = "\r\n".join(lines(data / "sse50/option_data_2015_2017.csv.gz")[:41])
    gbk, utf8 = (load(write(tmp_path, text.encode(e), f"{e}.csv"), SSE50)[0] for e in ("gbk", "u8"))
    assert gbk.height == 40
    assert_frame_equal(gbk, utf8)
    with pytest.raises(InputError, match=r"give --market sse50$"):
        load(tmp_path / "gbk.csv", SPX, symbol="510050")


@pytest.mark.parametrize("product", ["TOPIXE    ,OOP", "1306E     ,OOP", "JGBLFE    ,OOF"])
def test_jpxs_file_among_other_products(data, tmp_path, product):
    ours = lines(data / JPX)[:415]
    ours = [re.sub(r",(\d+)\.0,", lambda k: f",{k[1]:0>12}.000000,", x, count=1) for x in ours]
    others = [product + line[14:] for line in ours[:150]]
    path = write(tmp_path, "\r\n".join([*others, *ours, *others, ""]), "ose20260406tp.csv")
    rows = load(path, NIKKEI)[0]
    call, put = (option(rows, date(2026, 5, 8), side, 53_500) for side in "CP")
    assert (call["bid"], put["ask"], put["settlement"]) == (2015, 2060.32, "AM")
    assert (rows.height, set(rows["date"])) == (2 * len(ours), {date(2026, 4, 6)})


@pytest.mark.parametrize(
    ("name", "flag"),
    [
        (SNAPSHOT, "btc"),
        ("deribit/btc_5m.csv.gz", "btc"),
        ("deribit/btc_dvol_1h.csv.gz", "btc"),
        (BHAVCOPY, "nifty"),
        (WEB_CHAIN, "nifty"),
        ("nifty/india_vix.csv", "nifty"),
        ("sse50/option_data_2015_2017.csv.gz", "sse50"),
        ("sse50/iVX.csv", "sse50"),
        (JPX, "nikkei"),
    ],
)
def test_another_markets_file_is_refused_with_its_flag(data, name, flag):
    with pytest.raises(InputError, match=f"give --market {flag}"):
        load(data / name, SPX)


def test_another_underlyings_bhavcopy_is_refused(data):
    with pytest.raises(InputError, match="options on 'BANKNIFTY'"):
        load(data / "samples/BANKNIFTY_2026-01-05.csv.gz", NIFTY)


DESK = {
    "kind": "quotes",
    "options": "O",
    "futures": "F",
    "from_name": {"date": r"eod_(\d+)"},
    "columns": {
        "instrument": "i",
        "expiry_month": "m",
        "type": "t",
        "strike": "k",
        "close": "c",
        "volume": "v",
    },
}


def test_a_users_mapping_has_the_same_keys(tmp_path):
    text = "i,m,t,k,c,v\nO,202403,C,4800,95,3\nO,202403,P,4800,80,0\nS,,,,1,1\nF,202403,,,4812,9\n"
    rows = load(write(tmp_path, text, "eod_20240117.csv"), layouts=parse_layouts({"desk": DESK}))[0]
    day, expiry = date(2024, 1, 17), date(2024, 3, 15)
    expected = [(day, expiry, 95, 4812), (day, expiry, None, 4812)]
    assert rows.select("date", "expiry", "bid", "forward").rows() == expected


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"from_name": {"date": r"\d+"}}, "one group"),
        ({"from_name": {"strike": r"(\d+)"}}, "date, expiry, symbol"),
        ({"options": "("}, "a regular expression"),
        ({"columns": {"contract": "a", "close": "b"}}, "needs options and columns.instrument"),
    ],
)
def test_faults_in_those_keys(change, words):
    with pytest.raises(SettingsError, match=words):
        parse_layouts({"desk": DESK | change})
