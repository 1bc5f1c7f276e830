"""The applications of the notes. Each is a problem with its own surrogates and its own defaults."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
