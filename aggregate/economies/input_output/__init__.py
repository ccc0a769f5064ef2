"""Industries joined by supply chains: the daily input-output model of Pichler et al. (2022)."""
