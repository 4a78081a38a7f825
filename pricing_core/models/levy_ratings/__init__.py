"""Rating migration on a jump clock, and reorganization with multiple defaults (Oezkan 2002, chapter 3)."""
