"""Each paper's equations written plainly. Nothing here imports the rest of Epinomics."""
