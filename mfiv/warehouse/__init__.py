"""Private: the home folder, its Parquet files and the DuckDB views over them."""
