"""How results get into a run: checked, gathered by design, judged and kept."""

from .assembly import Assembly, known_lengths, open_rows, pending_rows
from .step import tell, tell_pending
