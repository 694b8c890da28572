"""Writing parsed words as tables: CSV, JSONL and Parquet."""
