"""Tables as people save them: CSV files and workbooks, their numerals, dates and encodings."""
