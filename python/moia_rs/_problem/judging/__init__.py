"""How a design is judged: in which scenarios it is evaluated, and by which formulas."""

from .corners import Corners, Shift
from .expansion import Expansion, widened
from .formulas import GOVERNING, RAW, Formulas, Lengths, checked_formulas, is_list
from .scenarios import GivenScenarios, Scenarios, StoredScenarios
