"""The papers' figures and the example cases."""
