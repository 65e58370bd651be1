"""Migrations of the files that earlier releases saved, from plain data to plain data."""
