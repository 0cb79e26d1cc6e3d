"""The one reader for users' tables: text files and spreadsheets."""
