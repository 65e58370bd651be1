"""Tables, sentences and lines that several pages and plots share."""
