"""From text and files to checked data."""
