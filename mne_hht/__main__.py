"""``python -m mne_hht`` is the command ``mne-hht``."""

import sys

from .cli import main

sys.exit(main())
