"""Chi-squared random fields for rates, intensities and firm values (Furrer 2003)."""
