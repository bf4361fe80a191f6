"""Run the README's example, and save its last figure as doc/images/effects.png."""

import re
from pathlib import Path

import matplotlib.pyplot as plt

ROOT = Path(__file__).parents[2]

plt.switch_backend("Agg")
readme = (ROOT / "README.md").read_text(encoding="utf-8")
exec(re.search(r"```python\n(.*?)```", readme, re.DOTALL)[1])
plt.savefig(ROOT / "doc" / "images" / "effects.png", dpi=90)
