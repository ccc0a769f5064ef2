"""The SIR-macro economy of Eichenbaum, Rebelo and Trabandt, and of Carranza, Martin and Riascos."""
