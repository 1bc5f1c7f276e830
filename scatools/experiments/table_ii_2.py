"""Table II.2: iterations on the MIMO interference channel, at low accuracy."""

from ._mimo_tables import mimo_table

PRINTED = {
    "Block-MM": [429.4, 74.3, 32.8, 1739.5, 465.5, 202, 3733, 882, 442.6],
    "WMMSE": [51.6, 19.2, 14.7, 59.6, 24.9, 16.3, 69.8, 26.0, 19.2],
    "FLEXA": [48.6, 9.4, 4.0, 46.9, 12.6, 5.1, 49.7, 12, 5.5],
}
EXPERIMENT = mimo_table("1e-3", PRINTED, draws=50)
