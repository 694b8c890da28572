"""Reading documents from the rows of JSONL, CSV, TSV and Parquet."""
