from .bundled import breast_cancer as breast_cancer
from .bundled import diabetes as diabetes
from .bundled import digits as digits
from .bundled import karate_club as karate_club
from .bundled import les_miserables as les_miserables
from .bundled import photograph as photograph
from .table import Table as Table
