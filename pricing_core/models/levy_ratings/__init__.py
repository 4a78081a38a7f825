"""Rating migration on a jump clock, and reorganization with multiple defaults (Ozkan 2002, chapter 3)."""
