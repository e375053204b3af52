"""How results get into a run: checked, gathered by design, judged and kept."""

from .assembly import Assembly, open_rows, pending_rows
from .lengths import known_lengths
from .step import tell, tell_pending
