"""Every recorded hand as data: a DataFrame, CSV, Parquet or PHH. Start at `hand_columns`."""
