from .coherence import simulate_coherent_burst, simulate_coupled_sines
from .field_potentials import simulate_test_signal
from .flash_suppression import simulate_flash_suppression
from .flicker import simulate_flicker, simulate_point_processes
from .trivariate import simulate_trivariate

__all__ = [
    "simulate_coherent_burst",
    "simulate_coupled_sines",
    "simulate_flash_suppression",
    "simulate_flicker",
    "simulate_point_processes",
    "simulate_test_signal",
    "simulate_trivariate",
]
