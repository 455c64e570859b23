"""The one reader of CSV as people, Windows and spreadsheets save it."""
