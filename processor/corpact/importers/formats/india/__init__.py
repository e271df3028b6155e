"""The files of India's exchanges, NSE and BSE."""
