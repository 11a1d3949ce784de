"""What each small rule is for. Without the rule, a test here fails."""
