"""Step 3, for formats with a row for each arc. All their rows go through `rows.RowReader`."""
