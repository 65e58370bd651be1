"""All that Underwood's theory says about one feed."""
