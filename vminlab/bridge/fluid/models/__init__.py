"""The thermodynamic models: in the kernel, and again in thermo for the audit."""
