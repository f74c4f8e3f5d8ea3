"""The equation language: one tree that is evaluated, differentiated and typeset."""
