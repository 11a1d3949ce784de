"""What a panel teaches: its lessons, how they are drawn, and the table that users see."""
