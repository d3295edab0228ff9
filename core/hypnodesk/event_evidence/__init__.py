"""What the signals show of breathing, oxygen, arousals and legs, whoever scores them."""
