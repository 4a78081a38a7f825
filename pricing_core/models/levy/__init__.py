"""Forward rates and market rates driven by Levy processes (Oezkan 2002)."""
