"""The Qt window. It observes a study, and changes it only through the study's own edits."""
