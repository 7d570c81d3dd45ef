"""Each paper's calibration and experiments. Reach one as ``from lumpylib import khan_thomas``."""
