from .bootstrap import plot_bootstrap
from .connectivity import plot_connectivity_circle, plot_connectivity_maps

__all__ = ["plot_bootstrap", "plot_connectivity_circle", "plot_connectivity_maps"]
