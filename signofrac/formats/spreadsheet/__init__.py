"""Tables from CSV files, as spreadsheets save them. Start at `reader.py`."""
