"""Forward curves of every rating under many Levy factors (Oezkan and Schmidt 2005; Schmidt 2003, chapter 3)."""
