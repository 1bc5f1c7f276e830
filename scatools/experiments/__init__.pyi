from .catalogue import names as names
from .report import Report as Report
from .runner import reproduce as reproduce
