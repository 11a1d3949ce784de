"""The symptom behind each small rule. Without its rule, each test here fails."""
