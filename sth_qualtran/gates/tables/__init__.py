"""Classical data in circuits: lookups, and phases and amplitudes chosen by an address."""
