"""Real-world portfolio loss: CreditRisk+ and CreditMetrics."""
