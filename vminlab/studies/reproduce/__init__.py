"""The papers' tables, computed and set beside the printed figures."""
