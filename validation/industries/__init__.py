"""The input-output economy against what happened to output in Italy and the United Kingdom."""
