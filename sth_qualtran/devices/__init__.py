"""Google's devices: compiling, noise and simulated runs."""
