"""Surrogates: the easy functions that stand for f at the current point."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
