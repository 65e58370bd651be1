"""From a feed and its products to ranked, sized and costed arrangements. Read `study.py` first."""
