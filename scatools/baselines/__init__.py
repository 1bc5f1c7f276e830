"""The methods that the notes compare against. Each returns the same ``Result`` as our own."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
