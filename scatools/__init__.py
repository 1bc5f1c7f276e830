"""Successive convex approximation: MM, block MM, FLEXA and SONATA.

The methods are those of Gesualdo Scutari and Ying Sun, *Parallel and Distributed Successive Convex
Approximation Methods for Big-Data Optimization* (2018). Equation numbers refer to these notes.
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
