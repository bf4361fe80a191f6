"""Print how often each method finds real effects, and effects planted in real recordings.

The public recordings are found through MNE_DATA. The defaults of mne-hht were tuned on
the motor background and on half of the subjects; the manual reports the others.
"""

import argparse

from . import coupling, power, real, views
from .effects import REPORTED, TUNING

BACKGROUNDS = TUNING | REPORTED
HALVES = {"power": power, "coupling": coupling}

parser = argparse.ArgumentParser("python -m benchmarks.yardstick", description=__doc__)
parser.add_argument("--only", choices=["views", *HALVES], help="default: all")
parser.add_argument(
    "--half", choices=real.HALVES, default="held-out", help="for the views"
)
parser.add_argument(
    "--backgrounds", nargs="+", choices=BACKGROUNDS, default=BACKGROUNDS
)
parser.add_argument(
    "--raw", help="use this continuous recording instead: any file that MNE reads"
)
parser.add_argument(
    "--runs", type=int, default=100, help="of each effect (default: 100)"
)
parser.add_argument("--jobs", type=int, default=1)
args = parser.parse_args()
chosen = {name: BACKGROUNDS[name] for name in args.backgrounds}
if args.raw:
    chosen = {args.raw: [(args.raw, None, None)]}
if args.only in (None, "views") and not args.raw:
    views.report(args.half, args.runs, args.jobs)
for name in HALVES:
    if args.only in (None, name):
        HALVES[name].report(chosen, args.runs, args.jobs)
