"""Has pyarrow, pandas, polars and DuckDB write Parquet and Arrow files.

columnar_peers.py write DIRECTORY      the facts of facts.csv, in each way that those tools save them
columnar_peers.py refused DIRECTORY    files that elkg must refuse
columnar_peers.py rewrite IN OUT       DuckDB filters an export, and writes it in partitions of its own
"""

import sys
from pathlib import Path

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
from pyarrow import feather, parquet

FACTS = """subject,predicate,object,confidence,valid_from,valid_to,time,source
ann,worksAt,acme,0.8,2001,2005-03-01,2020-01-02T10:00:00.5Z,hr
bo,works at/x,Köln,0.35,,,,
ann,knows,bo,,1999,9999-12-31,2020-01-03T00:00:00Z,mail
"""


def with_pandas(out):
    frame = pd.read_csv(out / "facts.csv", dtype={"predicate": "category", "confidence": "float32"})
    frame["valid_to"] = frame["valid_to"].astype("datetime64[s]")
    frame["time"] = pd.to_datetime(frame["time"], format="ISO8601").dt.tz_convert("Asia/Tokyo")
    frame.to_feather(out / "pandas.feather")
    frame.index = [7, 3, 5]
    frame.to_parquet(out / "pandas.parquet")
    frame.to_parquet(out / "pandas-partitions", partition_cols=["predicate", "source"])
    return pa.Table.from_pandas(frame)


def with_pyarrow(out, table):
    for codec in ["none", "gzip", "lz4", "zstd"]:
        parquet.write_table(table, out / f"{codec}.parquet", compression=codec, write_page_checksum=True)
    parquet.write_table(table, out / "pages-2.parquet", data_page_version="2.0", use_dictionary=False, row_group_size=2)
    packed = {"subject": "DELTA_BYTE_ARRAY", "source": "DELTA_BYTE_ARRAY", "object": "DELTA_LENGTH_BYTE_ARRAY"}
    parquet.write_table(table, out / "lengths.parquet", use_dictionary=False, column_encoding=packed)
    parquet.write_table(table, out / "spark.parquet", flavor="spark", store_schema=False)
    feather.write_feather(table, out / "zstd.feather", compression="zstd", chunksize=1)
    with pa.ipc.new_stream(out / "pyarrow.arrows", table.schema) as stream:
        stream.write_table(table)


def with_polars(out):
    kinds = {"predicate": pl.Enum(["knows", "worksAt", "works at/x"]), "source": pl.Categorical}
    frame = pl.read_csv(out / "facts.csv", try_parse_dates=True, schema_overrides=kinds)
    frame.write_parquet(out / "polars.parquet")
    frame.write_parquet(out / "polars-partitions", partition_by="predicate")
    frame.write_ipc(out / "polars.arrow", compression="lz4")
    frame.write_ipc_stream(out / "polars.arrows")


def with_duckdb(out):
    facts = f"FROM read_csv('{out}/facts.csv', types = {{confidence: 'DECIMAL(3, 2)'}})"
    duckdb.sql(f"COPY ({facts}) TO '{out}/duckdb.parquet'")
    duckdb.sql(f"COPY ({facts}) TO '{out}/duckdb-2.parquet' (PARQUET_VERSION V2, COMPRESSION zstd)")
    duckdb.sql(f"COPY ({facts}) TO '{out}/duckdb-partitions' (FORMAT parquet, PARTITION_BY (predicate, valid_from))")


def write(out):
    (out / "facts.csv").write_text(FACTS, encoding="utf-8")
    with_pyarrow(out, with_pandas(out))
    with_polars(out)
    with_duckdb(out)


def refused(out):
    frame = pd.DataFrame({"subject": ["ann"], "predicate": ["worksAt"], "object": ["acme"]})
    frame.to_parquet(out / "brotli", compression="brotli")
    frame.assign(year=pd.Period("2021")).to_parquet(out / "period")
    frame.to_parquet(out / "flipped", compression=None, write_page_checksum=True)
    (out / "flipped").write_bytes((out / "flipped").read_bytes().replace(b"acme", b"acne"))


def rewrite(source, target):
    kept = f"FROM '{source}' WHERE predicate <> 'name' ORDER BY object"
    duckdb.sql(f"COPY ({kept}) TO '{target}' (FORMAT parquet, PARTITION_BY (asserted, subject_kind))")


{"write": write, "refused": refused, "rewrite": rewrite}[sys.argv[1]](*map(Path, sys.argv[2:]))
