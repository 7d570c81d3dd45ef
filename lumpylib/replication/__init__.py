"""The papers' published numbers, and their comparison with ours."""

from lumpylib.replication._claims import Claim, Claims, claims
from lumpylib.replication._compare import Comparison, compare
from lumpylib.replication._jobs import computed
from lumpylib.replication._published import PAPERS, inventory, published, quote
from lumpylib.replication._results import recorded

__all__ = [
    "PAPERS",
    "Claim",
    "Claims",
    "Comparison",
    "claims",
    "compare",
    "computed",
    "inventory",
    "published",
    "quote",
    "recorded",
]
