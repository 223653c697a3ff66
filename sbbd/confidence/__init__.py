"""Whether an answer found on one sample holds on others."""
