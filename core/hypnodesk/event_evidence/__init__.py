"""What the signals show of breathing, oxygen, arousals and legs, whoever scores them.

Nothing is imported here, since the analysis loads SciPy.
"""
