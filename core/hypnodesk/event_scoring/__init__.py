"""Events from their evidence, the stages and the answers of a clinician: quick, and pure."""
