"""The posterior by the No-U-Turn sampler."""
