"""Tables for other programs: CSV and workbooks, of a run or of any result."""
