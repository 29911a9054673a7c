"""Power flow, voltage and short-circuit checks, and the magnetic field."""
