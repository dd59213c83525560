"""The steps of reading a file: `source.py` calls cells/, layout/, periods/ and demand/."""
