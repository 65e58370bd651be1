"""Results as terminal tables, plots, spreadsheets and HTML pages."""
