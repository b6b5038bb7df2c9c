"""Runs SQL statements on DuckDB or Spark, with an export as the table `statements`.

    engines.py duckdb|spark EXPORT STATEMENTS.json ANSWERS.json

The table is registered as docs/sql.md says. The session's time zone is far from UTC, which must change no answer.
"""

import json
import os
import sys
import tempfile
from pathlib import Path

ZONE = "Pacific/Chatham"


def on_duckdb(export):
    import duckdb

    connection = duckdb.connect(config={"threads": 2, "autoinstall_known_extensions": False})
    connection.execute(f"SET TimeZone = '{ZONE}'")
    files = f"{export}/*/*.parquet" if export.is_dir() else str(export)
    connection.execute(f"CREATE VIEW statements AS FROM read_parquet('{files}')")

    def run(_, statement):
        result = connection.execute(statement)
        return [column[0] for column in result.description], result.fetchall()

    return run


def on_spark(export):
    os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
    from pyspark.sql import SparkSession

    settings = {
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.memory": "2g",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.shuffle.partitions": "2",
        "spark.sql.session.timeZone": ZONE,
        "spark.sql.warehouse.dir": tempfile.mkdtemp(dir=export.parent),
    }
    spark = SparkSession.builder.master("local[2]").config(map=settings).getOrCreate()
    spark.sparkContext.setLogLevel("OFF")
    spark.read.parquet(str(export)).createOrReplaceTempView("statements")

    def run(number, statement):
        # ANSI mode is the default from Spark 4 on, and many clusters turn it off.
        spark.conf.set("spark.sql.ansi.enabled", number % 4 != 3)
        frame = spark.sql(statement)
        return frame.columns, frame.collect()

    return run


def main(engine, export, statements, output):
    run = {"duckdb": on_duckdb, "spark": on_spark}[engine](Path(export))
    answers = []
    for number, statement in enumerate(json.loads(Path(statements).read_text(encoding="utf-8"))):
        try:
            names, rows = run(number, statement)
            answers.append(json.dumps({"names": names, "rows": [list(row) for row in rows]}, allow_nan=False))
        except Exception as error:  # noqa: BLE001 The test that called this reports it.
            answers.append(json.dumps({"error": str(error)}))
    Path(output).write_text("[" + ",".join(answers) + "]", encoding="utf-8")


if __name__ == "__main__":
    main(*sys.argv[1:])
