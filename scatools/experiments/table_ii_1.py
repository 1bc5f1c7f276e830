"""Table II.1: iterations on the MIMO interference channel, at high accuracy."""

from ._mimo_tables import mimo_table

PRINTED = {
    "Block-MM": [1370.5, 187, 54.4, 4148.5, 1148, 348, 8818, 1904, 704],
    "WMMSE": [169.2, 68.8, 53.3, 138.5, 115.2, 76.7, 154.3, 126.9, 103.2],
    "FLEXA": [169.2, 24.3, 6.9, 115.2, 34.3, 9.3, 114.3, 28.4, 9.7],
}
EXPERIMENT = mimo_table("1e-6", PRINTED, draws=30)
