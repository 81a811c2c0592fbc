"""Colours that read on both light and dark grounds."""

ACCENT = "#12918a"
HIGHLIGHT = "#e8962e"
MUTED = "#87929d"
