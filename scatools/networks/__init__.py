"""Who talks to whom: graph sequences, weights, consensus, tracking and the agents' problem."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
