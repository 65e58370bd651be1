"""Any shell: several feeds, side draws and duties, a missing end, and a dividing wall."""
